package dev.keepopen.sql.json;

import static dev.keepopen.sql.json.Sql.fill;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.google.common.base.CharMatcher;
import com.google.common.collect.Iterables;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collection;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Conditions on a document's text that cost a fraction of parsing it. They let through every
 * document that has a value, in any spelling, and few others.
 */
public final class TextSieve {
  private static final CharMatcher WORD =
      CharMatcher.inRange('a', 'z')
          .or(CharMatcher.inRange('A', 'Z'))
          .or(CharMatcher.inRange('0', '9'))
          .or(CharMatcher.is('_'));

  /** The characters that have an escape besides the one with four hex digits. */
  private static final CharMatcher SHORT_ESCAPE =
      CharMatcher.inRange('\0', '\037').or(CharMatcher.anyOf("\"\\/"));

  private static final String COMMONEST_LAST = "zqxjkvbwyfgpmhudclnrsioate9876543210";
  private static final int MOST_VALUES = 20;
  private static final int MOST_BYTES = 64;

  private TextSieve() {}

  /**
   * For documents in which the path leads to one of the values; null if text cannot tell. An array
   * or object among the values stands for any other.
   */
  public static @Nullable String hasMember(
      String document, JsonPath path, Collection<JsonValue> values) {
    if (path.hasWildcard()
        || values.size() > MOST_VALUES
        || !(Iterables.getLast(path.steps(), null) instanceof JsonPath.Member member)) {
      return null;
    }
    if (values.size() == 1 && Iterables.getOnlyElement(values) instanceof JsonValue.Text text) {
      return hasString(document, text.value());
    }
    String anyValue = values.stream().map(TextSieve::start).collect(joining("|"));
    return orEscaped(
        document, matches(document, keyEnd(member.key()) + "\"\\s*+:\\s*+(?:" + anyValue + ")"));
  }

  /** For documents that have the string anywhere. */
  public static String hasString(String document, String value) {
    return orEscaped(document, fill("LOCATE(#1,#0)", document, binary(plainStart(value))));
  }

  private static String orEscaped(String document, String condition) {
    return "(" + condition + " OR " + matches(document, "\\\\u") + ")";
  }

  private static String matches(String document, String pattern) {
    return fill("(#0 REGEXP #1)", document, binary(pattern.getBytes(UTF_8)));
  }

  /** The collation makes the engine search bytes. A cast would too, but copies each document. */
  private static String binary(byte[] bytes) {
    return "_binary " + Sql.hex(bytes) + " COLLATE `binary`";
  }

  /** The key from its rarest letter on: a match is tried wherever a pattern's first byte occurs. */
  private static String keyEnd(String key) {
    int start = Math.max(WORD.negate().lastIndexIn(key) + 1, key.length() - MOST_BYTES);
    for (int i = start; i < key.length(); i++) {
      if (COMMONEST_LAST.indexOf(key.charAt(i)) < COMMONEST_LAST.indexOf(key.charAt(start))) {
        start = i;
      }
    }
    return key.substring(start);
  }

  /** A pattern for the start of the value. */
  private static String start(JsonValue value) {
    if (value instanceof JsonValue.Text text) {
      return HexFormat.of().withPrefix("\\x").formatHex(plainStart(text.value()));
    }
    if (value.isContainer()) {
      return "[\\[{]";
    }
    String spelled = JsonWriter.MYSQL.write(value);
    if (JsonText.rank(value) != JsonText.NUMBER) {
      return spelled;
    }
    // With at most 15 digits and no exponent, equal numbers differ only in zeros after the point.
    String shortest = JsonWriter.digits(Math.abs(Double.parseDouble(spelled)));
    String digits = new BigDecimal(shortest).toPlainString().replace(".", "\\.");
    return "-?+(?:" + digits + "(?![1-9])|[\\d.]{1,15}+[\\d.eE])";
  }

  /** The quote and first bytes of a string, as far as they have one spelling without hex digits. */
  private static byte[] plainStart(String value) {
    int end = SHORT_ESCAPE.indexIn(value);
    byte[] bytes = ('"' + (end < 0 ? value + '"' : value.substring(0, end))).getBytes(UTF_8);
    return Arrays.copyOf(bytes, Math.min(bytes.length, MOST_BYTES));
  }
}
