package dev.keepopen.server.shell;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.io.Writer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One JSON object per row and line, which {@code import} can load. */
final class JsonPrinter extends Printer {
  private static final Pattern ZEROFILL = Pattern.compile("^0+(?=\\d)");

  private final List<String> keys = new ArrayList<>();
  private List<Heading> headings = List.of();

  JsonPrinter(Writer out) {
    super(out);
  }

  /** Readers keep only one member of a name, so a column's second namesake becomes {@code a_2}. */
  @Override
  void columns(List<Heading> columns) {
    headings = columns;
    Set<String> taken =
        columns.stream().map(Heading::name).collect(Collectors.toCollection(HashSet::new));
    Set<String> seen = new HashSet<>();
    keys.clear();
    for (Heading heading : columns) {
      String key = heading.name();
      if (!seen.add(key)) {
        for (int n = 2; !taken.add(key); n++) {
          key = heading.name() + "_" + n;
        }
      }
      keys.add(quote(key));
    }
  }

  /** Programs read this format, so it does not change. */
  @Override
  Printer vertical() {
    return this;
  }

  @Override
  void row(List<@Nullable String> values) {
    StringJoiner object = new StringJoiner(", ", "{", "}");
    for (int i = 0; i < values.size(); i++) {
      String value = values.get(i);
      object.add(
          keys.get(i) + ": " + (value == null ? "null" : json(value, headings.get(i).kind())));
    }
    printLine(object.toString());
  }

  private static String json(String value, Kind kind) {
    return switch (kind) {
      case TEXT -> quote(value);
      case NUMBER -> ZEROFILL.matcher(value).replaceFirst("");
      // MariaDB keeps JSON as it was typed, where a line break can only be white space.
      case JSON ->
          value.startsWith("0x") ? quote(value) : value.replace('\n', ' ').replace('\r', ' ');
    };
  }

  private static String quote(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    JsonStringEncoder.getInstance().quoteAsString(text, quoted);
    return quoted.append('"').toString();
  }
}
