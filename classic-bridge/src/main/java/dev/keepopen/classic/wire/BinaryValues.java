package dev.keepopen.classic.wire;

import com.google.common.primitives.Ints;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.SqlTime;
import io.netty.buffer.ByteBuf;

/** Numbers and times in the binary protocol, for parameters and rows alike. */
final class BinaryValues {

  private BinaryValues() {}

  /** The size of a value of the type, or -1 if a length goes before it. */
  static int fixedSize(ColumnType type) {
    return switch (type) {
      case NULL -> 0;
      case TINY -> 1;
      case SHORT, YEAR -> 2;
      case LONG, INT24, FLOAT -> 4;
      case LONGLONG, DOUBLE -> 8;
      default -> -1;
    };
  }

  static long readInteger(ByteBuf in, ColumnType type, boolean unsigned) {
    return switch (fixedSize(type)) {
      case 1 -> unsigned ? in.readUnsignedByte() : in.readByte();
      case 2 -> unsigned ? in.readUnsignedShortLE() : in.readShortLE();
      case 4 -> unsigned ? in.readUnsignedIntLE() : in.readIntLE();
      default -> in.readLongLE();
    };
  }

  static void writeInteger(ByteBuf out, ColumnType type, long value) {
    switch (fixedSize(type)) {
      case 1 -> out.writeByte((int) value);
      case 2 -> out.writeShortLE((int) value);
      case 4 -> out.writeIntLE((int) value);
      default -> out.writeLongLE(value);
    }
  }

  // TIME:   | negative: 1 | days: 4 | hour | minute | second | micros: 4 |
  // Others: | year: 2 | month | day | hour | minute | second | micros: 4 |
  // Both may stop early, where the rest is zero. The buffer holds the value without its length.
  static SqlTime readTime(ByteBuf in, ColumnType type) {
    boolean isTime = type == ColumnType.TIME;
    boolean negative = isTime && in.isReadable() && in.readBoolean();
    long days = isTime && in.isReadable() ? in.readUnsignedIntLE() : 0;
    boolean hasDate = !isTime && in.isReadable();
    int year = hasDate ? in.readUnsignedShortLE() : 0;
    int month = hasDate ? in.readUnsignedByte() : 0;
    int day = hasDate ? in.readUnsignedByte() : 0;
    boolean hasTime = in.isReadable();
    int hour = Ints.saturatedCast(days * 24 + (hasTime ? in.readUnsignedByte() : 0));
    int minute = hasTime ? in.readUnsignedByte() : 0;
    int second = hasTime ? in.readUnsignedByte() : 0;
    int micros = in.isReadable() ? in.readIntLE() : 0;
    return new SqlTime(negative, year, month, day, hour, minute, second, micros);
  }

  /** Writes the value with its length. */
  static void writeTime(ByteBuf out, ColumnType type, SqlTime time) {
    int lengthIndex = out.writerIndex();
    out.writeByte(0);
    boolean isTime = type == ColumnType.TIME;
    if (isTime) {
      out.writeBoolean(time.negative()).writeIntLE(time.hour() / 24);
    } else {
      out.writeShortLE(time.year()).writeByte(time.month()).writeByte(time.day());
    }
    if (isTime || (time.hour() | time.minute() | time.second() | time.micros()) != 0) {
      out.writeByte(isTime ? time.hour() % 24 : time.hour());
      out.writeByte(time.minute()).writeByte(time.second());
    }
    if (time.micros() != 0) {
      out.writeIntLE(time.micros());
    }
    out.setByte(lengthIndex, out.writerIndex() - lengthIndex - 1);
  }
}
