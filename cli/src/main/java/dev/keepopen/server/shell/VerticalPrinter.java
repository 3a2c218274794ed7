package dev.keepopen.server.shell;

import java.io.Writer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A line for each column, for a statement that ends in {@code \G}. */
final class VerticalPrinter extends Printer {
  private static final String STARS = "*".repeat(27);

  private final Printer usual;
  private List<String> names = List.of();
  private long rows;

  /** All but the rows is left to the usual printer. */
  VerticalPrinter(Writer out, Printer usual) {
    super(out);
    this.usual = usual;
  }

  @Override
  String spell(byte[] value, boolean binary) {
    return usual.spell(value, binary);
  }

  @Override
  void columns(List<Heading> headings) {
    List<String> plain = headings.stream().map(each -> Terminals.printable(each.name())).toList();
    int width = plain.stream().mapToInt(String::length).max().orElse(0);
    names = plain.stream().map(name -> " ".repeat(width - name.length()) + name).toList();
    rows = 0;
  }

  @Override
  void row(List<@Nullable String> values) {
    printLine(STARS + " " + ++rows + ". row " + STARS);
    for (int i = 0; i < values.size(); i++) {
      String value = values.get(i);
      printLine(names.get(i) + ": " + (value == null ? "NULL" : Terminals.printable(value)));
    }
  }

  @Override
  void endRows() {
    usual.summarize(rows);
  }

  @Override
  void ok(long affectedRows, String info) {
    usual.ok(affectedRows, info);
  }

  @Override
  void warning(String level, int code, String message) {
    usual.warning(level, code, message);
  }

  @Override
  boolean showsWarnings() {
    return usual.showsWarnings();
  }
}
