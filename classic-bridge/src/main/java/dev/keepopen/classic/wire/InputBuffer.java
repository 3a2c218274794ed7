package dev.keepopen.classic.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;

/** Bytes received and not yet used. It holds no memory while it is empty. */
final class InputBuffer {
  /**
   * More than this is kept in pieces of this size, which the allocator reuses. One growing buffer
   * would be copied into fresh memory again and again, at a page fault for every 4 KB.
   */
  private static final int PIECE = 256 * 1024;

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
      makeRoom(more.readableBytes(), allocator);
      data.writeBytes(more);
    } finally {
      more.release();
    }
  }

  private void makeRoom(int needed, ByteBufAllocator allocator) {
    int size = data.readableBytes() + needed;
    if (size > PIECE) {
      if (!(data instanceof CompositeByteBuf)) {
        moveTo(allocator.compositeBuffer(Integer.MAX_VALUE));
      }
      ((CompositeByteBuf) data).discardReadComponents();
      while (data.writableBytes() < needed) {
        data.capacity(data.capacity() + PIECE);
      }
    } else if (data.writableBytes() < needed
        || data.refCnt() > 1
        || data.isReadOnly()
        || data instanceof CompositeByteBuf) {
      // Growing by half keeps the copying linear.
      moveTo(allocator.buffer(size + size / 2));
    }
  }

  private void moveTo(ByteBuf other) {
    other.writeBytes(data);
    data.release();
    data = other;
  }

  /** Hands everything over to the caller. */
  ByteBuf take() {
    ByteBuf taken = data;
    data = Unpooled.EMPTY_BUFFER;
    return taken;
  }

  /**
   * Frees what has been read, where that takes no copying. Views are no longer valid afterwards.
   */
  void releaseUsed() {
    if (!data.isReadable()) {
      take().release();
    } else if (data instanceof CompositeByteBuf pieces) {
      pieces.discardReadComponents();
    }
  }
}
