package dev.keepopen.server.cli;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import dev.keepopen.server.text.Suggestions;
import dev.keepopen.server.text.TextFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads a {@code my.cnf}. Messages never quote a value, which may be a password. */
final class OptionFile {
  private static final List<String> GROUPS = List.of("keepopen", "mysqld", "server");
  private static final int DEEPEST_INCLUDE = 10;
  private static final int MOST_INCLUDES = 1000;
  private static final CharMatcher BLANK =
      CharMatcher.whitespace().or(CharMatcher.anyOf("\uFEFF\u200B\u001A"));
  private static final Pattern GROUP = Pattern.compile("\\[([^]]*)]\\h*([#;].*)?");
  private static final Pattern INCLUDE = Pattern.compile("!include(dir)?\\h+(.+)");
  private static final Pattern OPTION =
      Pattern.compile("([\\w-]+)\\h*(?:=(.*)|#.*)?", Pattern.DOTALL);
  private static final Pattern COMMENT = Pattern.compile("\\h#");

  private final List<Setting> settings = new ArrayList<>();
  private int includes;
  private boolean sawOurGroup;
  private boolean sawOtherGroup;

  private OptionFile() {}

  /** The settings in our groups, and those before the first group, in the file's order. */
  static List<Setting> read(Path file) throws IOException {
    OptionFile reader = new OptionFile();
    reader.readFile(file, 0);
    if (reader.sawOtherGroup && !reader.sawOurGroup && reader.settings.isEmpty()) {
      throw new UsageException(file + " has no [keepopen] or [mysqld] group");
    }
    return reader.settings;
  }

  private void readFile(Path file, int depth) throws IOException {
    boolean ours = true;
    int number = 0;
    for (String raw : TextFiles.read(file).lines().toList()) {
      String place = file + ", line " + ++number;
      String line = BLANK.trimFrom(raw);
      Matcher group = GROUP.matcher(line);
      Matcher include = INCLUDE.matcher(line);
      if (group.matches()) {
        ours = isOurs(Ascii.toLowerCase(BLANK.trimFrom(group.group(1))), place);
      } else if (line.startsWith("[")) {
        throw new UsageException(place + ": a group is written [name], on a line of its own");
      } else if (include.matches()) {
        if (depth == DEEPEST_INCLUDE) {
          throw new UsageException(place + ": the files include each other");
        }
        Path target = sibling(file, include.group(2), place);
        for (Path included : include.group(1) == null ? List.of(target) : filesIn(target)) {
          if (++includes > MOST_INCLUDES) {
            throw new UsageException(
                place + ": more than " + MOST_INCLUDES + " files are included");
          }
          readFile(included, depth + 1);
        }
      } else if (ours && !line.isEmpty() && !line.startsWith("#") && !line.startsWith(";")) {
        settings.add(parse(line, place));
      }
    }
  }

  private boolean isOurs(String group, String place) {
    boolean ours = GROUPS.contains(group);
    if (!ours && Suggestions.nearest(group, List.of("keepopen")).isPresent()) {
      throw new UsageException(place + ": unknown group [" + group + "]; did you mean [keepopen]?");
    }
    sawOurGroup |= ours;
    sawOtherGroup |= !ours;
    return ours;
  }

  private static Path sibling(Path file, String name, String place) {
    try {
      return file.resolveSibling(name);
    } catch (InvalidPathException e) {
      throw new UsageException(place + ": this is no file name: " + e.getReason());
    }
  }

  private static List<Path> filesIn(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.filter(file -> file.toString().endsWith(".cnf")).sorted().toList();
    }
  }

  private static Setting parse(String line, String place) {
    Matcher option = OPTION.matcher(line);
    if (!option.matches()) {
      throw new UsageException(place + ": expected 'name = value'");
    }
    String value = option.group(2);
    return new Setting(
        Setting.normalize(option.group(1)), value == null ? null : value(value, place), place);
  }

  private static String value(String raw, String place) {
    String text = BLANK.trimFrom(raw);
    if (text.startsWith("\"") || text.startsWith("'")) {
      return quoted(text, place);
    }
    if (CharMatcher.anyOf("“”„‘’").indexIn(text) == 0) {
      throw new UsageException(place + ": the value starts with a curly quote; use \" or '");
    }
    Matcher comment = COMMENT.matcher(raw);
    return unescape(comment.find() ? BLANK.trimFrom(raw.substring(0, comment.start())) : text);
  }

  private static String quoted(String text, String place) {
    int end = 1;
    while (end < text.length() && text.charAt(end) != text.charAt(0)) {
      end += text.charAt(end) == '\\' ? 2 : 1;
    }
    if (end >= text.length()) {
      throw new UsageException(place + ": the quote is never closed");
    }
    String rest = BLANK.trimFrom(text.substring(end + 1));
    if (!rest.isEmpty() && !rest.startsWith("#")) {
      throw new UsageException(place + ": only a # comment may follow the closing quote");
    }
    return unescape(text.substring(1, end));
  }

  /** As in MySQL, a backslash before any other character stays. */
  private static String unescape(String text) {
    StringBuilder value = new StringBuilder();
    int i = 0;
    while (i < text.length()) {
      char c = text.charAt(i++);
      int escape = c == '\\' && i < text.length() ? "btnrs\\\"'".indexOf(text.charAt(i)) : -1;
      value.append(escape < 0 ? c : "\b\t\n\r \\\"'".charAt(escape));
      i += escape < 0 ? 0 : 1;
    }
    return value.toString();
  }
}
