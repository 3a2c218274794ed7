package dev.keepopen.server.options;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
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
import org.jspecify.annotations.Nullable;

/** Reads a {@code my.cnf}. Messages never quote a value, which may be a password. */
public final class OptionReader {

  private static final int DEEPEST_INCLUDE = 10;
  private static final int MOST_INCLUDES = 1000;
  private static final CharMatcher BLANK =
      CharMatcher.whitespace().or(CharMatcher.anyOf("\uFEFF\u200B\u001A"));
  private static final Pattern GROUP = Pattern.compile("\\[([^]]*)]\\h*([#;].*)?");
  private static final Pattern INCLUDE = Pattern.compile("!include(dir)?\\h+(.+)");
  private static final Pattern OPTION =
      Pattern.compile("([\\w.-]+)\\h*(?:=(.*)|#.*)?", Pattern.DOTALL);
  private static final Pattern COMMENT = Pattern.compile("\\h#");

  /**
   * One option.
   *
   * @param group in lower case; empty before a file's first group
   * @param name in lower case, with dashes between its words
   * @param value null if the name stood alone
   * @param place its file and line
   */
  public record Entry(String group, String name, @Nullable String value, String place) {
    /** Leaves out the value, which may be a password. */
    @Override
    public String toString() {
      return place;
    }
  }

  /** Chooses the groups to read. The lines of the others may be anything. */
  public interface Groups {
    boolean wants(String group, String place);
  }

  private final Groups groups;
  private final List<Entry> entries = new ArrayList<>();
  private int includes;

  private OptionReader(Groups groups) {
    this.groups = groups;
  }

  /** The options in the file's order, with those of the files that it includes. */
  public static List<Entry> read(Path file, Groups groups) throws IOException {
    OptionReader reader = new OptionReader(groups);
    reader.readFile(file, 0);
    return reader.entries;
  }

  private void readFile(Path file, int depth) throws IOException {
    String name = "";
    boolean wanted = groups.wants(name, file.toString());
    int number = 0;
    for (String raw : TextFiles.read(file).lines().toList()) {
      String place = file + ", line " + ++number;
      String line = BLANK.trimFrom(raw);
      Matcher group = GROUP.matcher(line);
      Matcher include = INCLUDE.matcher(line);
      if (group.matches()) {
        name = Ascii.toLowerCase(BLANK.trimFrom(group.group(1)));
        wanted = groups.wants(name, place);
      } else if (line.startsWith("[")) {
        throw new OptionFileException(place + ": a group is written [name], on a line of its own");
      } else if (include.matches()) {
        if (depth == DEEPEST_INCLUDE) {
          throw new OptionFileException(place + ": the files include each other");
        }
        Path target = sibling(file, include.group(2), place);
        for (Path included : include.group(1) == null ? List.of(target) : filesIn(target)) {
          if (++includes > MOST_INCLUDES) {
            throw new OptionFileException(
                place + ": more than " + MOST_INCLUDES + " files are included");
          }
          readFile(included, depth + 1);
        }
      } else if (wanted && !line.isEmpty() && !line.startsWith("#") && !line.startsWith(";")) {
        entries.add(parse(name, line, place));
      }
    }
  }

  private static Path sibling(Path file, String name, String place) {
    try {
      return file.resolveSibling(name);
    } catch (InvalidPathException e) {
      throw new OptionFileException(place + ": this is no file name: " + e.getReason());
    }
  }

  private static List<Path> filesIn(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.filter(file -> file.toString().endsWith(".cnf")).sorted().toList();
    }
  }

  private static Entry parse(String group, String line, String place) {
    Matcher option = OPTION.matcher(line);
    if (!option.matches()) {
      throw new OptionFileException(place + ": expected 'name = value'");
    }
    String value = option.group(2);
    String name = Ascii.toLowerCase(option.group(1)).replace('_', '-').replaceFirst("^--", "");
    return new Entry(group, name, value == null ? null : value(value, place), place);
  }

  private static String value(String raw, String place) {
    String text = BLANK.trimFrom(raw);
    if (text.startsWith("\"") || text.startsWith("'")) {
      return quoted(text, place);
    }
    if (CharMatcher.anyOf("“”„‘’").indexIn(text) == 0) {
      throw new OptionFileException(place + ": the value starts with a curly quote; use \" or '");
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
      throw new OptionFileException(place + ": the quote is never closed");
    }
    String rest = BLANK.trimFrom(text.substring(end + 1));
    if (!rest.isEmpty() && !rest.startsWith("#")) {
      throw new OptionFileException(place + ": only a # comment may follow the closing quote");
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
