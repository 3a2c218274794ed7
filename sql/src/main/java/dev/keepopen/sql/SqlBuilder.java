package dev.keepopen.sql;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Parameter;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Builds SQL text in which strings and names stay data. */
public final class SqlBuilder {
  private static final Pattern DECIMAL = Pattern.compile("[-+]?(\\d+\\.?\\d*|\\.\\d+)");

  private final SqlSyntax syntax;
  private byte[] buffer = new byte[128];
  private int length;

  SqlBuilder(SqlSyntax syntax) {
    this.syntax = syntax;
  }

  /** Appends trusted SQL. */
  @CanIgnoreReturnValue
  public SqlBuilder sql(String text) {
    return sql(syntax.characterSet().encode(text));
  }

  /** Appends SQL that is already in the session's character set. */
  @CanIgnoreReturnValue
  public SqlBuilder sql(Bytes text) {
    for (int i = 0; i < text.length(); i++) {
      put(text.at(i));
    }
    return this;
  }

  @CanIgnoreReturnValue
  public SqlBuilder name(String name) {
    Bytes bytes = syntax.characterSet().encode(name);
    put('`');
    for (int i = 0; i < bytes.length(); i++) {
      if (syntax.characterSet().startsPair(bytes, i)) {
        put(bytes.at(i++));
      } else if (bytes.at(i) == '`') {
        put('`');
      }
      put(bytes.at(i));
    }
    put('`');
    return this;
  }

  @CanIgnoreReturnValue
  public SqlBuilder string(String value) {
    return string(syntax.characterSet().encode(value));
  }

  /** Appends a literal for bytes in the session's character set. */
  @CanIgnoreReturnValue
  public SqlBuilder string(Bytes value) {
    if (value.isEmpty() && syntax.emptyStringIsNull()) {
      return sql("SPACE(0)");
    }
    // Quotes are doubled, never escaped, so no lead byte can swallow what protects them.
    CharacterSet characterSet = syntax.characterSet();
    put('\'');
    for (int i = 0; i < value.length(); i++) {
      int current = value.at(i);
      if (characterSet.startsPair(value, i)) {
        put(value.at(i++));
      } else if (current == '\'' || (current == '\\' && syntax.backslashEscapes())) {
        put(current);
      }
      put(value.at(i));
    }
    put('\'');
    return this;
  }

  /**
   * A literal for text in the named character set. It is ASCII, and the same under every syntax.
   */
  public static String introduced(String characterSet, Bytes text) {
    return "_" + characterSet + " " + hexLiteral(text);
  }

  private static String hexLiteral(Bytes value) {
    return "X'" + HexFormat.of().formatHex(value.toArray()) + "'";
  }

  /** Appends a binary string. */
  @CanIgnoreReturnValue
  public SqlBuilder hex(Bytes value) {
    return sql(hexLiteral(value));
  }

  /** Appends text that compares like a column's and survives any client character set. */
  @CanIgnoreReturnValue
  public SqlBuilder unicode(@Nullable String value) {
    return value == null
        ? sql("NULL")
        : sql("CONVERT(").hex(Bytes.utf8(value)).sql(" USING utf8mb4)");
  }

  /** Appends a parameter's value; it must be one that holds a value or NULL. */
  @CanIgnoreReturnValue
  public SqlBuilder literal(Parameter parameter) {
    if (parameter instanceof Parameter.Int number) {
      long value = number.value();
      return sql(number.unsigned() ? Long.toUnsignedString(value) : Long.toString(value));
    }
    if (parameter instanceof Parameter.Real real && Double.isFinite(real.value())) {
      String digits = Double.toString(real.value());
      return sql(digits.contains("E") ? digits : digits + "E0");
    }
    if (parameter instanceof Parameter.Time time) {
      return string(time.value().format(time.type(), Integer.MAX_VALUE));
    }
    if (parameter instanceof Parameter.Text text) {
      Bytes value = text.value();
      return switch (text.type()) {
        case TINY_BLOB, BLOB, MEDIUM_BLOB, LONG_BLOB -> hex(value);
        case DECIMAL, OLD_DECIMAL ->
            DECIMAL.matcher(value.toString()).matches() ? sql(value) : string(value);
        default -> string(value);
      };
    }
    return sql("NULL");
  }

  public Bytes build() {
    return Bytes.wrap(buffer).slice(0, length);
  }

  private void put(int value) {
    if (length == buffer.length) {
      buffer = Arrays.copyOf(buffer, length * 2);
    }
    buffer[length++] = (byte) value;
  }
}
