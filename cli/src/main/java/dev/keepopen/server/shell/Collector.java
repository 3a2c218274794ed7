package dev.keepopen.server.shell;

import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Keeps the rows of the shell's own queries. NULL is the empty string. */
final class Collector extends Printer {
  private final List<List<String>> rows = new ArrayList<>();

  private Collector() {
    super(Writer.nullWriter());
  }

  static List<List<String>> query(SqlSession session, String sql) throws IOException {
    Collector collector = new Collector();
    session.run(sql, collector, false);
    return collector.rows;
  }

  @Override
  void columns(List<Heading> headings) {}

  @Override
  void row(List<@Nullable String> values) {
    rows.add(values.stream().map(value -> Objects.requireNonNullElse(value, "")).toList());
  }
}
