package dev.keepopen.server.shell;

import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A line that the shell answers itself, if it stands between statements.
 *
 * @param name in lower case
 */
record ShellCommand(String name, String argument) {
  static final String TRACK_ON = "--enable_session_track_info";
  static final String TRACK_OFF = "--disable_session_track_info";

  private static final Pattern ALONE =
      Pattern.compile(
          "(?i)\\h*(\\\\(?-i:(?![Ggc]\\b))\\S*?|quit|exit|status|help|%s|%s)()[\\h;]*"
              .formatted(TRACK_ON, TRACK_OFF));

  /** With a delimiter, USE is a statement like any other. */
  private static final Pattern USE =
      Pattern.compile("(?i)\\h*(use|\\\\u)\\h+([\\p{L}\\p{N}_$-]+|`(?:[^`]|``)+`)\\h*");

  private static final Pattern SOURCE = Pattern.compile("(?i)\\h*(source|\\\\\\.)\\h+(.+?)[\\h;]*");

  static @Nullable ShellCommand parse(String line, String delimiter) {
    boolean isStatement = line.stripTrailing().endsWith(delimiter);
    for (Pattern form : isStatement ? List.of(ALONE, SOURCE) : List.of(ALONE, SOURCE, USE)) {
      Matcher command = form.matcher(line);
      if (command.matches()) {
        return new ShellCommand(command.group(1).toLowerCase(Locale.ROOT), command.group(2));
      }
    }
    return null;
  }
}
