package dev.keepopen.proto.wire;

import io.netty.buffer.ByteBuf;

/**
 * Appends values to the body of a Row frame, one call per column and without allocating. Each is
 * {@code | 0a | length: varint | value |}. Buffers passed as values are borrowed and not advanced.
 */
public final class FieldWriter {
  static final int TAG = 0x0A;
  static final int PLUS = 0xC;
  static final int MINUS = 0xD;

  /** A length without its member, which no other set can look like. */
  static final int EMPTY_SET = 1;

  private FieldWriter() {}

  public static void writeNull(ByteBuf out) {
    header(out, 0);
  }

  public static void writeSigned(ByteBuf out, long value) {
    writeUnsigned(out, (value << 1) ^ (value >> 63));
  }

  /** For UINT and BIT. */
  public static void writeUnsigned(ByteBuf out, long value) {
    header(out, Varints.size(value));
    Varints.write(out, value);
  }

  public static void writeDouble(ByteBuf out, double value) {
    header(out, Double.BYTES);
    out.writeDoubleLE(value);
  }

  public static void writeFloat(ByteBuf out, float value) {
    header(out, Float.BYTES);
    out.writeFloatLE(value);
  }

  /** For BYTES and ENUM. A final zero byte tells the empty string from NULL. */
  public static void writeBytes(ByteBuf out, ByteBuf value) {
    int length = value.readableBytes();
    header(out, length + 1);
    out.ensureWritable(length + 1).writeBytes(value, value.readerIndex(), length).writeByte(0);
  }

  /** Writes {@code | scale | digits and sign, a nibble each |} for text such as -12.3401. */
  public static void writeDecimal(ByteBuf out, ByteBuf text) {
    int end = text.writerIndex();
    boolean negative = text.getByte(text.readerIndex()) == '-';
    int from = text.readerIndex() + (negative ? 1 : 0);
    int point = text.indexOf(from, end, (byte) '.');
    int lastWholeDigit = (point < 0 ? end : point) - 1;
    while (from < lastWholeDigit && text.getByte(from) == '0') {
      from++;
    }
    int digits = end - from - (point < 0 ? 0 : 1);
    header(out, 2 + digits / 2);
    out.writeByte(point < 0 ? 0 : end - point - 1);
    int high = -1;
    for (int i = from; i < end; i++) {
      if (i == point) {
        continue;
      }
      int digit = text.getByte(i) - '0';
      if (high < 0) {
        high = digit;
      } else {
        out.writeByte(high << 4 | digit);
        high = -1;
      }
    }
    int sign = negative ? MINUS : PLUS;
    out.writeByte(high < 0 ? sign << 4 : high << 4 | sign);
  }

  /** For DATETIME. With the time all zero, this is also the form of a DATE. */
  public static void writeDateTime(
      ByteBuf out, int year, int month, int day, int hour, int minute, int second, int micros) {
    int start = beginShort(out);
    Varints.write(out, year);
    Varints.write(out, month);
    Varints.write(out, day);
    endWithClock(out, start, hour, minute, second, micros);
  }

  public static void writeTime(
      ByteBuf out, boolean negative, int hour, int minute, int second, int micros) {
    int start = beginShort(out);
    out.writeBoolean(negative);
    endWithClock(out, start, hour, minute, second, micros);
  }

  /** Writes {@code | length | member |} for each member of a comma-separated list. */
  public static void writeSet(ByteBuf out, ByteBuf members) {
    if (!members.isReadable()) {
      header(out, 1);
      out.writeByte(EMPTY_SET);
      return;
    }
    int size = 0;
    for (int from = members.readerIndex(); from <= members.writerIndex(); ) {
      int length = memberLength(members, from);
      size += Varints.size(length) + length;
      from += length + 1;
    }
    header(out, size);
    for (int from = members.readerIndex(); from <= members.writerIndex(); ) {
      int length = memberLength(members, from);
      Varints.write(out, length);
      out.writeBytes(members, from, length);
      from += length + 1;
    }
  }

  private static int memberLength(ByteBuf members, int from) {
    int comma = members.indexOf(from, members.writerIndex(), (byte) ',');
    return (comma < 0 ? members.writerIndex() : comma) - from;
  }

  private static void header(ByteBuf out, int length) {
    out.writeByte(TAG);
    Varints.write(out, length);
  }

  /** Starts a value that is shorter than 128 bytes, so that its length can be filled in later. */
  private static int beginShort(ByteBuf out) {
    header(out, 0);
    return out.writerIndex();
  }

  /** Leaves out the zeros at the end. */
  private static void endWithClock(
      ByteBuf out, int start, int hour, int minute, int second, int micros) {
    if ((hour | minute | second | micros) != 0) {
      Varints.write(out, hour);
    }
    if ((minute | second | micros) != 0) {
      Varints.write(out, minute);
    }
    if ((second | micros) != 0) {
      Varints.write(out, second);
    }
    if (micros != 0) {
      Varints.write(out, micros);
    }
    out.setByte(start - 1, out.writerIndex() - start);
  }
}
