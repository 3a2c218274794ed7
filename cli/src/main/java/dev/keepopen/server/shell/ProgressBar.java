package dev.keepopen.server.shell;

import dev.keepopen.server.transfer.Progress;
import java.io.PrintWriter;
import java.io.Writer;
import org.jline.terminal.spi.SystemStream;

/** One line on standard error, if that is a terminal, redrawn a few times a second. */
final class ProgressBar implements Progress, AutoCloseable {
  private static final int WIDTH = 30;
  private static final long INTERVAL_NANOS = 100_000_000;

  private final PrintWriter terminal;
  private long drawnAt = System.nanoTime() - INTERVAL_NANOS;
  private int drawnLength;

  ProgressBar(Streams streams) {
    terminal =
        streams.isTerminal().test(SystemStream.Error)
            ? streams.err()
            : new PrintWriter(Writer.nullWriter());
  }

  @Override
  public void report(long documents, String activity, long done, long total) {
    if (System.nanoTime() - drawnAt < INTERVAL_NANOS) {
      return;
    }
    drawnAt = System.nanoTime();
    String line = documents + " documents " + Terminals.printable(activity);
    if (total > 0) {
      int percent = (int) Math.min(100, 100 * done / total);
      int filled = percent * WIDTH / 100;
      line =
          "[%s%s] %3d%%  %s"
              .formatted("#".repeat(filled), ".".repeat(WIDTH - filled), percent, line);
    }
    drawnLength = Math.max(drawnLength, line.length());
    terminal.append('\r').append(line).append(" ".repeat(drawnLength - line.length())).flush();
  }

  @Override
  public void close() {
    terminal.append('\r').append(" ".repeat(drawnLength)).append('\r').flush();
  }
}
