package dev.keepopen.xserver.document;

import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import java.math.BigDecimal;
import java.util.StringJoiner;
import java.util.regex.Pattern;

/**
 * Regular expressions about a number in {@link JsonText#canonical} text, such as {@code -1.25E-3}.
 * Zero is {@code 0.0E0}, and no other number starts with that digit.
 */
final class NumberPatterns {
  /** No number that MySQL holds has more digits. */
  private static final int MOST_DIGITS = 20;

  private NumberPatterns() {}

  static BigDecimal decimal(JsonValue number) {
    return new BigDecimal(JsonWriter.MYSQL.write(number)).stripTrailingZeros();
  }

  /** Consumes the number. */
  static String equalTo(BigDecimal number) {
    String digits = digits(number);
    String fraction = digits.length() == 1 ? "0" : digits.substring(1);
    return (number.signum() < 0 ? "-" : "")
        + digits.charAt(0)
        + "\\."
        + fraction
        + "E"
        + exponent(number)
        + "(?!\\d)d?+";
  }

  static String greaterThan(BigDecimal number) {
    return switch (number.signum()) {
      case 0 -> "[1-9]";
      case 1 -> largerThan(number);
      default -> "\\d|-(?!" + largerThan(number.negate()) + "|" + equalTo(number.negate()) + ")";
    };
  }

  static String multipleOfPowerOfTen(int power) {
    StringJoiner cases = new StringJoiner("|", "0|-?\\d\\.(?:", ")");
    cases.add("0E" + power + "(?!\\d)");
    for (int places = 1; places < MOST_DIGITS; places++) {
      cases.add("\\d{1," + places + "}E" + (power + places) + "(?!\\d)");
    }
    return cases.add("\\d+E" + integerAbove(power + MOST_DIGITS - 1)).toString();
  }

  /** For a positive number: a larger exponent, or the same one and larger digits. */
  private static String largerThan(BigDecimal number) {
    String digits = digits(number);
    String mantissa = digits.charAt(0) + "." + digits.substring(1);
    return ("[1-9]\\.\\d+E" + integerAbove(exponent(number)))
        + ("|(?=[.\\d]+E" + exponent(number) + "(?!\\d))")
        + ("(?:" + laterInAlphabet(mantissa) + "|" + Pattern.quote(mantissa) + "0*[1-9])");
  }

  private static String integerAbove(int limit) {
    if (limit < 0) {
      return "(?:\\d|-(?!" + integerAbove(-limit - 1) + "))";
    }
    String digits = Integer.toString(limit);
    return "(?:\\d{%d}|(?=\\d{%d})(?:%s))"
        .formatted(digits.length() + 1, digits.length(), laterInAlphabet(digits));
  }

  /** Matches where the first digit that differs from the given ones is a larger one. */
  private static String laterInAlphabet(String digits) {
    StringJoiner cases = new StringJoiner("|").add("(?!)");
    for (int i = 0; i < digits.length(); i++) {
      char digit = digits.charAt(i);
      if (digit != '.' && digit != '9') {
        cases.add(digits.substring(0, i).replace(".", "\\.") + "[" + (char) (digit + 1) + "-9]");
      }
    }
    return cases.toString();
  }

  private static String digits(BigDecimal number) {
    return number.unscaledValue().abs().toString();
  }

  private static int exponent(BigDecimal number) {
    return number.precision() - number.scale() - 1;
  }
}
