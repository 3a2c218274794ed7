package dev.keepopen.server.shell;

import java.io.Writer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jline.utils.AttributedString;
import org.jspecify.annotations.Nullable;

/** Boxed tables and a summary of each result, for people. */
final class TablePrinter extends Printer {
  /** Widths are known only at a table's end, so a long result becomes several tables. */
  private static final int ROWS_PER_TABLE = 10_000;

  private final List<List<String>> lines = new ArrayList<>();
  private final boolean atTerminal;
  private List<Heading> headings = List.of();
  private long rows;

  /** At a terminal, a binary value that reads as text is shown as text. */
  TablePrinter(Writer out, boolean atTerminal) {
    super(out);
    this.atTerminal = atTerminal;
  }

  @Override
  String spell(byte[] value, boolean binary) {
    return super.spell(value, binary && !(atTerminal && Terminals.isPrintable(value)));
  }

  @Override
  void columns(List<Heading> columns) {
    headings = columns;
    rows = 0;
  }

  @Override
  void row(List<@Nullable String> values) {
    List<List<String>> cells =
        values.stream()
            .map(
                value ->
                    List.of(Terminals.printable(value == null ? "NULL" : value).split("\n", -1)))
            .toList();
    int height = cells.stream().mapToInt(List::size).max().orElse(0);
    for (int i = 0; i < height; i++) {
      int line = i;
      lines.add(cells.stream().map(cell -> line < cell.size() ? cell.get(line) : "").toList());
    }
    if (++rows % ROWS_PER_TABLE == 0) {
      printTable();
    }
  }

  @Override
  void endRows() {
    printTable();
    summarize(rows);
  }

  @Override
  void summarize(long shown) {
    printLine(shown == 0 ? "Empty set" : count(shown) + " in set");
  }

  @Override
  void ok(long affectedRows, String info) {
    printLine("Query OK, " + count(affectedRows) + " affected");
    if (!info.isEmpty()) {
      printLine(Terminals.printable(info));
    }
  }

  @Override
  void warning(String level, int code, String message) {
    printLine(level + " " + code + ": " + Terminals.printable(message));
  }

  @Override
  boolean showsWarnings() {
    return true;
  }

  @Override
  void endStatement() {
    printTable();
    super.endStatement();
  }

  private void printTable() {
    if (lines.isEmpty()) {
      return;
    }
    List<String> names =
        headings.stream().map(each -> Terminals.printable(each.name()).replace('\n', ' ')).toList();
    int[] widths = names.stream().mapToInt(TablePrinter::width).toArray();
    for (List<String> line : lines) {
      Arrays.setAll(widths, i -> Math.max(widths[i], width(line.get(i))));
    }
    String rule =
        IntStream.of(widths).mapToObj("-"::repeat).collect(Collectors.joining("-+-", "+-", "-+"));
    printLine(rule);
    printCells(names, widths, false);
    printLine(rule);
    lines.forEach(line -> printCells(line, widths, true));
    printLine(rule);
    lines.clear();
  }

  private void printCells(List<String> cells, int[] widths, boolean alignNumbers) {
    StringJoiner line = new StringJoiner(" | ", "| ", " |");
    for (int i = 0; i < widths.length; i++) {
      String padding = " ".repeat(widths[i] - width(cells.get(i)));
      boolean right = alignNumbers && headings.get(i).kind() == Kind.NUMBER;
      line.add(right ? padding + cells.get(i) : cells.get(i) + padding);
    }
    printLine(line.toString());
  }

  private static int width(String text) {
    return new AttributedString(text).columnLength();
  }

  private static String count(long rows) {
    return rows + (rows == 1 ? " row" : " rows");
  }
}
