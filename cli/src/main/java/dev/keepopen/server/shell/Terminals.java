package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import java.io.IOException;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.UserInterruptException;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;

/** Opens the process's terminal. */
public final class Terminals {
  private Terminals() {}

  /** Whether someone types the input and sees the output. */
  public static boolean isInteractive() {
    return Streams.ofProcess().isInteractive();
  }

  public static Terminal open() throws IOException {
    // Asking a terminal about grapheme clusters would swallow what was typed ahead.
    return TerminalBuilder.builder().system(true).graphemeCluster(false).build();
  }

  /** In SQL and in passwords, ! and \ are ordinary characters. */
  static LineReaderBuilder readerOn(Terminal terminal) {
    return LineReaderBuilder.builder()
        .terminal(terminal)
        .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true);
  }

  static String askPassword(String prompt) throws IOException {
    try (Terminal terminal = open()) {
      return readerOn(terminal).build().readLine(prompt, '\0');
    } catch (UserInterruptException | EndOfFileException e) {
      throw new IOException("no password was given", e);
    }
  }

  /** Whether the bytes are text on one line. */
  static boolean isPrintable(byte[] value) {
    return Utf8.isWellFormed(value)
        && new String(value, UTF_8).chars().noneMatch(Character::isISOControl);
  }

  /** Data must not steer the terminal, so control characters show as escapes. */
  static String printable(String text) {
    StringBuilder shown = new StringBuilder(text.length());
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      switch (c) {
        case '\t' -> shown.append("\\t");
        case '\r' -> shown.append("\\r");
        case '\n' -> shown.append(c);
        default -> shown.append(Character.isISOControl(c) ? "\\x%02X".formatted((int) c) : c);
      }
    }
    return shown.toString();
  }
}
