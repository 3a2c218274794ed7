package dev.keepopen.classic.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;

/** Bytes received and not yet used. It holds no memory while it is empty. */
final class InputBuffer {
  private ByteBuf data = Unpooled.EMPTY_BUFFER;

  ByteBuf data() {
    return data;
  }

  /** Takes the buffer. Views of earlier data are no longer valid afterwards. */
  void append(ByteBuf more, ByteBufAllocator allocator) {
    if (!data.isReadable()) {
      data.release();
      data = more;
      return;
    }
    try {
      int needed = more.readableBytes();
      if (data.writableBytes() < needed || data.refCnt() > 1 || data.isReadOnly()) {
        // Growing by half keeps the copying linear, however large a packet is.
        int size = data.readableBytes() + needed;
        ByteBuf larger = allocator.buffer(size + size / 2).writeBytes(data);
        data.release();
        data = larger;
      }
      data.writeBytes(more);
    } finally {
      more.release();
    }
  }

  /** Hands everything over to the caller. */
  ByteBuf take() {
    ByteBuf taken = data;
    data = Unpooled.EMPTY_BUFFER;
    return taken;
  }

  void releaseIfUsedUp() {
    if (!data.isReadable()) {
      take().release();
    }
  }
}
