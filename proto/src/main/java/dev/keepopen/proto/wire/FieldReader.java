package dev.keepopen.proto.wire;

import dev.keepopen.proto.wire.WireException.Fault;
import io.netty.buffer.ByteBuf;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;

/**
 * Decodes the values of a Row frame. {@link #next} cuts one value from the frame's body; unless it
 * is empty, which means NULL, the method for the column's type consumes it.
 */
public final class FieldReader {
  private FieldReader() {}

  /** A DATETIME or a TIME. Unlike {@code java.time}, it holds zero dates and more than 23 hours. */
  public record Temporal(
      boolean negative,
      int year,
      int month,
      int day,
      int hour,
      int minute,
      int second,
      int micros) {}

  /** A view of the row's next value. */
  public static ByteBuf next(ByteBuf row) throws WireException {
    check(row.isReadable() && row.readByte() == FieldWriter.TAG, "row");
    return readCounted(row, "row");
  }

  public static long readSigned(ByteBuf value) throws WireException {
    long zigzag = Varints.read(value);
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  /** For UINT and BIT. A value of 2^63 or more comes as its bit pattern. */
  public static long readUnsigned(ByteBuf value) throws WireException {
    return Varints.read(value);
  }

  public static double readDouble(ByteBuf value) throws WireException {
    check(value.readableBytes() == Double.BYTES, "DOUBLE");
    return value.readDoubleLE();
  }

  public static float readFloat(ByteBuf value) throws WireException {
    check(value.readableBytes() == Float.BYTES, "FLOAT");
    return value.readFloatLE();
  }

  /** For BYTES and ENUM: a view without the final zero byte. */
  public static ByteBuf readBytes(ByteBuf value) throws WireException {
    check(value.isReadable(), "string");
    ByteBuf content = value.readSlice(value.readableBytes() - 1);
    value.skipBytes(1);
    return content;
  }

  public static BigDecimal readDecimal(ByteBuf value) throws WireException {
    check(value.isReadable(), "DECIMAL");
    int scale = value.readUnsignedByte();
    StringBuilder digits = new StringBuilder("0");
    for (int index = 0; index < 2 * value.readableBytes(); index++) {
      int nibble =
          (value.getByte(value.readerIndex() + index / 2) >> (index % 2 == 0 ? 4 : 0)) & 0xF;
      if (nibble > 9) {
        value.skipBytes(value.readableBytes());
        BigDecimal number = new BigDecimal(new BigInteger(digits.toString()), scale);
        return nibble == FieldWriter.MINUS ? number.negate() : number;
      }
      digits.append(nibble);
    }
    throw malformed("DECIMAL");
  }

  public static Temporal readDateTime(ByteBuf value) throws WireException {
    int year = (int) Varints.read(value);
    int month = (int) Varints.read(value);
    int day = (int) Varints.read(value);
    return new Temporal(
        false, year, month, day, part(value), part(value), part(value), part(value));
  }

  public static Temporal readTime(ByteBuf value) throws WireException {
    check(value.isReadable(), "TIME");
    boolean negative = value.readBoolean();
    return new Temporal(negative, 0, 0, 0, part(value), part(value), part(value), part(value));
  }

  /** A view of each member. */
  public static List<ByteBuf> readSet(ByteBuf value) throws WireException {
    List<ByteBuf> members = new ArrayList<>();
    if (value.readableBytes() == 1 && value.getByte(value.readerIndex()) == FieldWriter.EMPTY_SET) {
      value.skipBytes(1);
    }
    while (value.isReadable()) {
      members.add(readCounted(value, "SET"));
    }
    return members;
  }

  private static int part(ByteBuf value) throws WireException {
    return value.isReadable() ? (int) Varints.read(value) : 0;
  }

  private static ByteBuf readCounted(ByteBuf in, String what) throws WireException {
    long length = Varints.read(in);
    check(length >= 0 && length <= in.readableBytes(), what);
    return in.readSlice((int) length);
  }

  private static void check(boolean wellFormed, String what) throws WireException {
    if (!wellFormed) {
      throw malformed(what);
    }
  }

  private static WireException malformed(String what) {
    return new WireException(Fault.UNPARSABLE, "malformed " + what);
  }
}
