package dev.keepopen.session;

import io.netty.buffer.ByteBuf;
import java.util.Locale;

/**
 * A DATE, DATETIME, TIMESTAMP or TIME value. Unlike {@code java.time}, it can hold zero dates. A
 * TIME has no date part, may be negative, and may count more than 23 hours.
 */
public record SqlTime(
    boolean negative, int year, int month, int day, int hour, int minute, int second, int micros) {
  private static final int MICROS_DIGITS = 6;

  /** Reads the text that an engine prints for a column of the type; the buffer is not advanced. */
  public static SqlTime parse(ColumnType type, ByteBuf text) {
    int[] parts = new int[7];
    int part = type == ColumnType.TIME ? 3 : 0;
    int index = text.readerIndex();
    boolean negative = text.isReadable() && text.getByte(index) == '-';
    int digits = 0;
    for (index += negative ? 1 : 0; index < text.writerIndex() && part < parts.length; index++) {
      int digit = text.getByte(index) - '0';
      if (digit >= 0 && digit <= 9) {
        parts[part] = parts[part] * 10 + digit;
        digits++;
      } else {
        part++;
        digits = 0;
      }
    }
    for (; part == 6 && digits < MICROS_DIGITS; digits++) {
      parts[6] *= 10;
    }
    return new SqlTime(
        negative, parts[0], parts[1], parts[2], parts[3], parts[4], parts[5], parts[6]);
  }

  /** The text that an engine prints for a column of the type with that many fraction digits. */
  public String format(ColumnType type, int decimals) {
    String date = String.format(Locale.ROOT, "%04d-%02d-%02d", year, month, day);
    if (type == ColumnType.DATE || type == ColumnType.NEWDATE) {
      return date;
    }
    String time = String.format(Locale.ROOT, "%02d:%02d:%02d.%06d", hour, minute, second, micros);
    int shown = decimals <= MICROS_DIGITS ? decimals : micros == 0 ? 0 : MICROS_DIGITS;
    time = time.substring(0, time.length() - MICROS_DIGITS + (shown == 0 ? -1 : shown));
    return type == ColumnType.TIME ? (negative ? "-" : "") + time : date + " " + time;
  }
}
