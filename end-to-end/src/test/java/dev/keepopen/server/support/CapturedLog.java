package dev.keepopen.server.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.testing.Await;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;

/** What this JVM logs while it is open. The tests' logger writes warnings to standard error. */
public final class CapturedLog implements AutoCloseable {
  private final PrintStream original = System.err;
  private final ByteArrayOutputStream captured = new ByteArrayOutputStream();

  public CapturedLog() {
    System.setErr(new PrintStream(captured, true, UTF_8));
  }

  public String text() {
    return captured.toString(UTF_8);
  }

  /** Waits for a line that has the text. */
  public String awaitLine(String part) {
    Await.until(part + " in the log", () -> text().contains(part) && text().endsWith("\n"));
    return text().lines().filter(line -> line.contains(part)).findFirst().orElseThrow();
  }

  @Override
  public void close() {
    System.setErr(original);
  }
}
