package dev.keepopen.proto.wire;

import io.netty.buffer.ByteBuf;

/** Netty grows a large buffer by 4 MB at a time, which makes filling it quadratic. */
final class Buffers {
  private Buffers() {}

  /** Makes room for more bytes, and gives the buffer back. */
  static ByteBuf withRoom(ByteBuf buffer, int more) {
    return buffer.writableBytes() >= more
        ? buffer
        : buffer.ensureWritable(Math.max(more, buffer.writerIndex() / 2));
  }
}
