package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import dev.keepopen.session.StateChange;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Shows results, whichever protocol brought them. Failed writes throw UncheckedIOException. */
abstract class Printer {
  /** What a column's text means. */
  enum Kind {
    TEXT,
    NUMBER,
    JSON
  }

  record Heading(String name, Kind kind) {}

  private final Writer out;

  Printer(Writer out) {
    this.out = out;
  }

  abstract void columns(List<Heading> headings);

  /** NULL is null. */
  abstract void row(List<@Nullable String> values);

  void endRows() {}

  /** A result set that another printer showed had this many rows. */
  void summarize(long rows) {}

  /** The printer for a statement that ends in {@code \G}. */
  Printer vertical() {
    return new VerticalPrinter(out, this);
  }

  /** A statement without rows has succeeded. */
  void ok(long affectedRows, String info) {}

  void warning(String level, int code, String message) {}

  /** Whether {@link #warning} shows anything, which makes them worth fetching. */
  boolean showsWarnings() {
    return false;
  }

  /** The statement is over, also if it failed in the middle of its rows. */
  void endStatement() {
    try {
      out.flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** In mysqltest's form. */
  final void trackers(List<StateChange> changes) {
    for (StateChange.Type type : StateChange.Type.values()) {
      StringBuilder lines = new StringBuilder();
      for (StateChange change : changes) {
        if (change.type() == type) {
          lines.append(change.name().isEmpty() ? "" : "-- " + change.name() + "\n");
          lines.append("-- ").append(change.value()).append('\n');
        }
      }
      if (!lines.isEmpty()) {
        String plural = type == StateChange.Type.SYSTEM_VARIABLE ? "S" : "";
        printLine("-- Tracker : SESSION_TRACK_" + type + plural + "\n" + lines);
      }
    }
  }

  void printLine(CharSequence line) {
    try {
      out.append(line).append('\n');
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Text as it is; binary values, and bytes that are not UTF-8, as a hexadecimal literal. */
  String spell(byte[] value, boolean binary) {
    return binary || !Utf8.isWellFormed(value)
        ? "0x" + HexFormat.of().withUpperCase().formatHex(value)
        : new String(value, UTF_8);
  }
}
