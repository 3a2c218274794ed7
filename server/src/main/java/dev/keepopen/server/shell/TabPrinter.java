package dev.keepopen.server.shell;

import java.io.Writer;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Tab-separated rows, as {@code mysql --batch} prints them. */
final class TabPrinter extends Printer {
  private final boolean withNames;
  private @Nullable String header;

  TabPrinter(Writer out, boolean withNames) {
    super(out);
    this.withNames = withNames;
  }

  @Override
  void columns(List<Heading> headings) {
    header = withNames ? line(headings.stream().map(Heading::name)) : null;
  }

  @Override
  void row(List<@Nullable String> values) {
    if (header != null) {
      printLine(header);
      header = null;
    }
    printLine(line(values.stream().map(value -> value == null ? "NULL" : value)));
  }

  private static String line(Stream<String> values) {
    return values.map(TabPrinter::escape).collect(Collectors.joining("\t"));
  }

  private static String escape(String value) {
    return value
        .replace("\\", "\\\\")
        .replace("\t", "\\t")
        .replace("\n", "\\n")
        .replace("\0", "\\0");
  }
}
