package dev.keepopen.proto.wire;

import io.netty.buffer.ByteBuf;

/**
 * Protobuf's integers: seven bits per byte, low bits first, the top bit set on all but the last.
 */
final class Varints {
  private Varints() {}

  static int size(long value) {
    return (Long.SIZE - 1 - Long.numberOfLeadingZeros(value | 1)) / 7 + 1;
  }

  static void write(ByteBuf out, long value) {
    long rest = value;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      out.writeByte((int) rest | 0x80);
    }
    out.writeByte((int) rest);
  }

  static long read(ByteBuf in) throws WireException {
    long value = 0;
    for (int shift = 0; shift < Long.SIZE && in.isReadable(); shift += 7) {
      byte next = in.readByte();
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return value;
      }
    }
    throw new WireException(WireException.Fault.UNPARSABLE, "an integer has no end");
  }
}
