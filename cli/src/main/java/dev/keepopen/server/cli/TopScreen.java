package dev.keepopen.server.cli;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.keepopen.server.shell.Terminals;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.stream.Stream;
import org.jline.terminal.Attributes;
import org.jline.terminal.Terminal;
import org.jline.utils.AttributedString;
import org.jline.utils.InfoCmp.Capability;
import org.jline.utils.NonBlockingReader;

/** The whole terminal, for as long as {@code keepopen top} runs. */
final class TopScreen implements AutoCloseable {
  private static final String KEYS =
      "Sort by: t time, c count, r rows, e errors, w wait.  q quits.";

  private final Terminal terminal;
  private final Attributes before;
  private final Thread restoreAtExit = new Thread(this::restore, "keepopen-top");
  private TopFrame.Order order;

  TopScreen(TopFrame.Order order) throws IOException {
    this.order = order;
    terminal = Terminals.open();
    before = terminal.enterRawMode();
    Runtime.getRuntime().addShutdownHook(restoreAtExit);
    terminal.puts(Capability.enter_ca_mode);
  }

  /** Shows the frame for so long, and obeys keys meanwhile. False if the user wants to leave. */
  boolean show(TopFrame frame, Duration time) throws IOException {
    long end = System.nanoTime() + time.toNanos();
    for (long left = time.toNanos(); left > 0; left = end - System.nanoTime()) {
      draw(frame);
      int key = terminal.reader().read(NANOSECONDS.toMillis(left) + 1);
      if (key == 'q' || key == NonBlockingReader.EOF) {
        return false;
      }
      for (TopFrame.Order each : TopFrame.Order.values()) {
        order = each.label().charAt(0) == key ? each : order;
      }
    }
    return true;
  }

  private void draw(TopFrame frame) {
    // A terminal that does not tell its size has 0.
    int width = terminal.getColumns() > 1 ? terminal.getColumns() : 80;
    int height = terminal.getRows() > 1 ? terminal.getRows() : 24;
    StringWriter text = new StringWriter();
    frame.print(new PrintWriter(text), height, order);
    terminal.puts(Capability.clear_screen);
    Stream.concat(Stream.of(KEYS), text.toString().lines())
        .limit(height - 1L)
        .map(line -> new AttributedString(line).columnSubSequence(0, width - 1).toString())
        .forEach(terminal.writer()::println);
    terminal.flush();
  }

  private void restore() {
    terminal.puts(Capability.exit_ca_mode);
    terminal.flush();
    terminal.setAttributes(before);
  }

  @Override
  public void close() throws IOException {
    Runtime.getRuntime().removeShutdownHook(restoreAtExit);
    restore();
    terminal.close();
  }
}
