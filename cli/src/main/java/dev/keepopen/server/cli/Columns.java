package dev.keepopen.server.cli;

import com.google.common.base.Strings;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/** Rows of text in aligned columns. Clients' text in them cannot steer the terminal. */
final class Columns {
  private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

  private final List<List<String>> rows = new ArrayList<>();

  /** One line, with escapes in place of control characters. */
  static String printable(String text) {
    return UNPRINTABLE
        .matcher(text.replaceAll("[\\t\\r\\n]+ *", " "))
        .replaceAll(match -> "\\\\u%04x".formatted(match.group().codePointAt(0)));
  }

  /** An empty cell shows as a dash. */
  void add(Object... cells) {
    rows.add(
        Arrays.stream(cells)
            .map(String::valueOf)
            .map(cell -> cell.isEmpty() ? "-" : printable(cell))
            .toList());
  }

  void print(PrintWriter out) {
    int[] widths = new int[rows.get(0).size()];
    for (List<String> row : rows) {
      Arrays.setAll(widths, i -> Math.max(widths[i], row.get(i).length()));
    }
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int i = 0; i < widths.length; i++) {
        line.append(Strings.padEnd(row.get(i), widths[i] + 2, ' '));
      }
      out.println(line.toString().stripTrailing());
    }
  }
}
