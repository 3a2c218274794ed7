package dev.keepopen.server.shell;

import java.io.Writer;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Tab-separated rows, as {@code mysql --batch} prints them. */
final class TabPrinter extends Printer {
  private final boolean withNames;
  private final Consumer<String> notes;
  private @Nullable String header;
  private boolean isJson;
  private boolean noted;

  TabPrinter(Writer out, boolean withNames, Consumer<String> notes) {
    super(out);
    this.notes = notes;
    this.withNames = withNames;
  }

  @Override
  void columns(List<Heading> headings) {
    isJson = headings.size() == 1 && headings.get(0).kind() == Kind.JSON;
    header = withNames ? line(headings.stream().map(Heading::name)) : null;
  }

  @Override
  void row(List<@Nullable String> values) {
    if (header != null) {
      printLine(header);
      header = null;
    }
    // With doubled backslashes it may still be JSON, so its reader would notice nothing.
    if (isJson && !noted && String.valueOf(values.get(0)).contains("\\")) {
      noted = true;
      notes.accept("tsv doubles the backslashes of this JSON; --raw leaves it as it is");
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
