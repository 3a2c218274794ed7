package dev.keepopen.xclient;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.wire.FieldReader.Temporal;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.LocalDateTime;
import java.util.List;
import java.util.stream.Collectors;

/** Spells decoded values as a text result of the classic protocol does. */
final class ValueText {
  private static final int ZEROFILL = 0x1;
  private static final int LONGEST_NUMBER = 255;
  private static final int UNSPECIFIED_DIGITS = 31;
  private static final int PLAIN_EXPONENTS = 15;
  private static final int MICROS_DIGITS = 6;

  private ValueText() {}

  static String of(Object value, Column column) {
    if (value instanceof byte[] bytes) {
      return new String(bytes, UTF_8);
    } else if (value instanceof BigDecimal decimal) {
      return decimal.toPlainString();
    } else if (value instanceof Double || value instanceof Float) {
      return ofFloating((Number) value, column);
    } else if (value instanceof LocalDateTime at) {
      int micros = at.getNano() / 1000;
      return at.toLocalDate()
          + " "
          + clock(at.getHour(), at.getMinute(), at.getSecond(), micros, column);
    } else if (value instanceof Duration time) {
      Duration length = time.abs();
      int micros = length.toNanosPart() / 1000;
      return (time.isNegative() ? "-" : "")
          + clock(length.toHours(), length.toMinutesPart(), length.toSecondsPart(), micros, column);
    } else if (value instanceof List<?> members) {
      return members.stream().map(String::valueOf).collect(Collectors.joining(","));
    } else if (column.type() == FieldType.UINT && (column.metadata().getFlags() & ZEROFILL) != 0) {
      return padded(value, Math.min(LONGEST_NUMBER, column.metadata().getLength()));
    }
    return value.toString();
  }

  static String ofDate(Temporal at, Column column) {
    String date = padded(at.year(), 4) + "-" + padded(at.month(), 2) + "-" + padded(at.day(), 2);
    return column.isDate()
        ? date
        : date + " " + clock(at.hour(), at.minute(), at.second(), at.micros(), column);
  }

  private static String clock(long hours, int minutes, int seconds, int micros, Column column) {
    String whole = padded(hours, 2) + ":" + padded(minutes, 2) + ":" + padded(seconds, 2);
    // Only the column's length tells how many fractional digits it has.
    String longest = column.type() == FieldType.TIME ? "-838:59:59." : "2000-01-01 00:00:00.";
    int declared = column.metadata().getLength() - longest.length();
    String fraction = padded(micros, MICROS_DIGITS);
    int digits = MICROS_DIGITS;
    while (digits > (declared <= MICROS_DIGITS ? Math.max(0, declared) : 0)
        && fraction.charAt(digits - 1) == '0') {
      digits--;
    }
    return digits == 0 ? whole : whole + "." + fraction.substring(0, digits);
  }

  private static String ofFloating(Number value, Column column) {
    if (!Double.isFinite(value.doubleValue())) {
      return value.toString();
    }
    BigDecimal number = new BigDecimal(value.toString()).stripTrailingZeros();
    int digits = column.metadata().getFractionalDigits();
    if (digits > 0 && digits < UNSPECIFIED_DIGITS) {
      return number.setScale(digits, RoundingMode.HALF_UP).toPlainString();
    }
    int exponent = number.precision() - number.scale() - 1;
    return exponent >= -PLAIN_EXPONENTS && exponent < PLAIN_EXPONENTS
        ? number.toPlainString()
        : number.scaleByPowerOfTen(-exponent).toPlainString() + "e" + exponent;
  }

  private static String padded(Object number, int width) {
    String digits = number.toString();
    return "0".repeat(Math.max(0, width - digits.length())) + digits;
  }
}
