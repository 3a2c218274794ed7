package dev.keepopen.server.shell;

import dev.keepopen.server.files.Failures;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.regex.Pattern;
import org.jline.reader.LineReader;
import org.jline.reader.impl.history.DefaultHistory;

/** A history that only its owner can read, and that keeps no statement that may hold a password. */
final class PrivateHistory extends DefaultHistory {
  private static final Pattern MAY_HOLD_PASSWORD = Pattern.compile("(?i)identified|password");

  /** The file is made here, since JLine would make it readable for all. */
  static void useFile(LineReader reader, Streams streams) {
    String home = streams.environment().getOrDefault("HOME", System.getProperty("user.home"));
    Path file = Path.of(home, ".keepopen_history");
    try {
      if (!Files.exists(file)) {
        FileTrees.writePrivate(file, "");
      }
      reader.setVariable(LineReader.HISTORY_FILE, file);
    } catch (IOException e) {
      streams.err().println("History is not saved: " + Failures.describe(e));
    }
  }

  @Override
  public void add(Instant time, String text) {
    if (!MAY_HOLD_PASSWORD.matcher(text).find()) {
      super.add(time, text);
    }
  }
}
