package dev.keepopen.server.shell;

import java.io.IOException;

/**
 * The shell's connection, on either protocol. Rows are printed on an event loop that only this
 * session uses, so slow output holds the server back and nothing else.
 */
interface SqlSession extends AutoCloseable {
  void run(String sql, Printer printer, boolean trackers) throws IOException;

  void reset(Printer printer, boolean trackers) throws IOException;

  /** False under NO_BACKSLASH_ESCAPES. */
  boolean hasBackslashEscapes() throws IOException;

  /** What KILL takes. It can cost a request. */
  long id() throws IOException;

  boolean isOpen();

  /** May be called from any thread, and ends a running statement with an error. */
  void abort();

  @Override
  void close();
}
