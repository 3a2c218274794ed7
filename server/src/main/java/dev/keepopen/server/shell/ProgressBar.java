package dev.keepopen.server.shell;

import java.io.PrintWriter;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;

/** One line on a terminal, redrawn a few times a second. */
final class ProgressBar implements LongConsumer, AutoCloseable {
  private static final int WIDTH = 30;
  private static final long INTERVAL_NANOS = 100_000_000;

  private final PrintWriter terminal;
  private final LongSupplier bytesRead;
  private final long totalBytes;
  private long drawnAt = System.nanoTime() - INTERVAL_NANOS;
  private int drawnLength;

  /** With a total of 0, as for a pipe, it only counts. */
  ProgressBar(PrintWriter terminal, LongSupplier bytesRead, long totalBytes) {
    this.terminal = terminal;
    this.bytesRead = bytesRead;
    this.totalBytes = totalBytes;
  }

  @Override
  public void accept(long documents) {
    if (System.nanoTime() - drawnAt < INTERVAL_NANOS) {
      return;
    }
    drawnAt = System.nanoTime();
    String line = documents + " documents";
    if (totalBytes > 0) {
      int percent = (int) Math.min(100, 100 * bytesRead.getAsLong() / totalBytes);
      int filled = percent * WIDTH / 100;
      line =
          "[%s%s] %3d%%  %s"
              .formatted("#".repeat(filled), ".".repeat(WIDTH - filled), percent, line);
    }
    drawnLength = line.length();
    terminal.append('\r').append(line).flush();
  }

  @Override
  public void close() {
    terminal.append('\r').append(" ".repeat(drawnLength)).append('\r').flush();
  }
}
