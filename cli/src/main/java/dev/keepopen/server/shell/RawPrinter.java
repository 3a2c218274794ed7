package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.BufferedWriter;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tab-separated rows with each value's own bytes, as {@code mysql --batch --raw} prints them. A
 * value travels as Latin-1, in which each byte is one character.
 */
final class RawPrinter extends Printer {
  private final boolean withNames;
  private @Nullable String header;

  RawPrinter(OutputStream out, boolean withNames) {
    super(new BufferedWriter(new OutputStreamWriter(out, ISO_8859_1)));
    this.withNames = withNames;
  }

  @Override
  String spell(byte[] value, boolean binary) {
    return new String(value, ISO_8859_1);
  }

  @Override
  void columns(List<Heading> headings) {
    header = withNames ? headings.stream().map(Heading::name).collect(joining("\t")) : null;
  }

  /** Programs read this format, so it does not change. */
  @Override
  Printer vertical() {
    return this;
  }

  @Override
  void row(List<@Nullable String> values) {
    if (header != null) {
      printLine(header);
      header = null;
    }
    super.printLine(
        values.stream().map(each -> each == null ? "NULL" : each).collect(joining("\t")));
  }

  @Override
  void printLine(CharSequence text) {
    super.printLine(spell(text.toString().getBytes(UTF_8), false));
  }
}
