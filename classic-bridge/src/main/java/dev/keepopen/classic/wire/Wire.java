package dev.keepopen.classic.wire;

import dev.keepopen.session.Bytes;
import io.netty.buffer.ByteBuf;
import java.util.Objects;

/**
 * The protocol's basic encodings. Reading past a packet's end throws {@link
 * IndexOutOfBoundsException}, which is how every decoder reports a malformed packet.
 */
public final class Wire {
  /** In place of a length: SQL's NULL. */
  public static final int NULL = 0xFB;

  private Wire() {}

  // | 0 to 250 | or | fc, 2 bytes | or | fd, 3 bytes | or | fe, 8 bytes |
  public static long readLength(ByteBuf in) {
    int first = in.readUnsignedByte();
    return switch (first) {
      case 0xFC -> in.readUnsignedShortLE();
      case 0xFD -> in.readUnsignedMediumLE();
      case 0xFE -> in.readLongLE();
      case NULL, 0xFF -> throw new IndexOutOfBoundsException("no length starts with " + first);
      default -> first;
    };
  }

  /** A length that counts bytes which the packet must still hold. */
  public static int readSize(ByteBuf in) {
    long size = readLength(in);
    Objects.checkFromIndexSize(0, size, in.readableBytes());
    return (int) size;
  }

  public static void writeLength(ByteBuf out, long value) {
    if (value >= 0 && value < NULL) {
      out.writeByte((int) value);
    } else if (value >>> 16 == 0) {
      out.writeByte(0xFC).writeShortLE((int) value);
    } else if (value >>> 24 == 0) {
      out.writeByte(0xFD).writeMediumLE((int) value);
    } else {
      out.writeByte(0xFE).writeLongLE(value);
    }
  }

  /** How many bytes a string of this size takes with its length. */
  public static int sizeWithLength(int size) {
    return size + (size < NULL ? 1 : size < 1 << 16 ? 3 : size < 1 << 24 ? 4 : 9);
  }

  public static Bytes readString(ByteBuf in) {
    return Bytes.read(in, readSize(in));
  }

  public static void writeString(ByteBuf out, Bytes value) {
    writeLength(out, value.length());
    value.writeTo(out);
  }

  public static Bytes readRest(ByteBuf in) {
    return Bytes.read(in, in.readableBytes());
  }

  /** Reads up to a NUL byte or the packet's end, since some peers leave the last NUL out. */
  public static Bytes readTerminated(ByteBuf in) {
    int length = in.bytesBefore((byte) 0);
    if (length < 0) {
      return readRest(in);
    }
    Bytes value = Bytes.read(in, length);
    in.skipBytes(1);
    return value;
  }

  public static void writeTerminated(ByteBuf out, Bytes value) {
    value.writeTo(out);
    out.writeByte(0);
  }

  public static int firstByte(ByteBuf packet) {
    return packet.isReadable() ? packet.getUnsignedByte(packet.readerIndex()) : -1;
  }
}
