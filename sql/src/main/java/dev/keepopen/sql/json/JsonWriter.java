package dev.keepopen.sql.json;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;
import java.util.HexFormat;
import java.util.Map;

/** Spells JSON values. The engines differ only in the case of the digits in an escape. */
public enum JsonWriter {
  /** As MySQL prints, and so as clients read. */
  MYSQL(HexFormat.of()),
  /** As MariaDB's JSON_QUOTE prints, and so as {@link JsonText#respell} leaves strings. */
  MARIADB(HexFormat.of().withUpperCase());

  /** Past this many digits before the point, or zeros after it, engines print an exponent. */
  private static final int MOST_PLAIN_DIGITS = 15;

  @SuppressWarnings("ImmutableEnumChecker") // HexFormat is immutable.
  private final HexFormat hex;

  JsonWriter(HexFormat hex) {
    this.hex = hex;
  }

  public String write(JsonValue value) {
    StringBuilder out = new StringBuilder();
    write(value, out);
    return out.toString();
  }

  private void write(JsonValue value, StringBuilder out) {
    if (value instanceof JsonValue.Text text) {
      quote(text.value(), out);
    } else if (value instanceof JsonValue.Int integer) {
      out.append(integer.value());
    } else if (value instanceof JsonValue.Real real) {
      String digits = digits(real.value());
      out.append(digits).append(digits.contains(".") || digits.contains("e") ? "" : ".0");
    } else if (value instanceof JsonValue.Bool bool) {
      out.append(bool.value());
    } else if (value instanceof JsonValue.Elements array) {
      out.append('[');
      String separator = "";
      for (JsonValue element : array.values()) {
        write(element, out.append(separator));
        separator = ", ";
      }
      out.append(']');
    } else if (value instanceof JsonValue.Members object) {
      out.append('{');
      String separator = "";
      for (Map.Entry<String, JsonValue> member : object.values().entrySet()) {
        quote(member.getKey(), out.append(separator));
        write(member.getValue(), out.append(": "));
        separator = ", ";
      }
      out.append('}');
    } else {
      out.append("null");
    }
  }

  public String quote(String text) {
    return write(new JsonValue.Text(text));
  }

  private void quote(String text, StringBuilder out) {
    out.append('"');
    for (int i = 0; i < text.length(); i++) {
      char current = text.charAt(i);
      int shortEscape = current > '\\' ? -1 : "\"\\\b\f\n\r\t".indexOf(current);
      if (shortEscape >= 0) {
        out.append('\\').append("\"\\bfnrt".charAt(shortEscape));
      } else if (current < ' ') {
        out.append("\\u").append(hex.toHexDigits(current));
      } else {
        out.append(current);
      }
    }
    out.append('"');
  }

  /** The shortest text that reads back as the finite value, laid out as SQL prints a DOUBLE. */
  public static String digits(double value) {
    if (value == 0) {
      return 1 / value < 0 ? "-0" : "0";
    }
    BigDecimal decimal = new BigDecimal(NumberOutput.toString(value, true)).stripTrailingZeros();
    int point = decimal.precision() - decimal.scale();
    if (point > -MOST_PLAIN_DIGITS && (point <= MOST_PLAIN_DIGITS || decimal.scale() > 0)) {
      return decimal.toPlainString();
    }
    return decimal.scaleByPowerOfTen(1 - point).toPlainString() + "e" + (point - 1);
  }
}
