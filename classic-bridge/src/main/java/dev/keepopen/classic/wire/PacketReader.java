package dev.keepopen.classic.wire;

import dev.keepopen.session.errors.ErrorCode;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import org.jspecify.annotations.Nullable;

/** Cuts received bytes into packets, on demand, joining those that came in fragments. */
public final class PacketReader {
  /** A fragment of this size is followed by another, which may be empty. */
  public static final int FULL_FRAGMENT = 0xFFFFFF;

  /** For {@link #next}: take whatever sequence number comes. */
  public static final int ANY_SEQUENCE = -1;

  static final int HEADER = 4;
  private static final int COMPRESSED_HEADER = 7;

  private final ByteBufAllocator allocator;
  private final InputBuffer frames = new InputBuffer();
  private final InputBuffer packets = new InputBuffer();
  private @Nullable Compression compression;
  private @Nullable ByteBuf view;
  private int lastSequence = -1;
  private int announced;

  public PacketReader(ByteBufAllocator allocator) {
    this.allocator = allocator;
  }

  /** Takes the buffer. */
  public void feed(ByteBuf received) {
    view = null;
    (compression == null ? packets : frames).append(received, allocator);
  }

  /** Everything from now on, what is buffered included, comes in compressed frames. */
  public void decompressWith(Compression algorithm) {
    compression = algorithm;
    frames.append(takeUnread(), allocator);
  }

  /**
   * The next whole payload, borrowed until the next call on this reader, or null if it has not all
   * arrived. A framing error is thrown as a SqlException, and nothing can be read after it.
   */
  public @Nullable ByteBuf next(long sizeLimit, int expectedSequence) {
    do {
      // Peers do not keep the inner sequence numbers of compressed packets straight.
      ByteBuf payload = cut(sizeLimit, compression == null ? expectedSequence : ANY_SEQUENCE);
      if (payload != null) {
        return payload;
      }
    } while (decompressFrame());
    view = null;
    packets.releaseUsed();
    frames.releaseUsed();
    return null;
  }

  /**
   * The first byte of the next packet, if that is whole, starts an exchange and is short; else -1.
   */
  public int peekCommand(int longest) {
    ByteBuf data = packets.data();
    if (compression != null || data.readableBytes() <= HEADER) {
      return -1;
    }
    int header = data.getIntLE(data.readerIndex()); // With the sequence number 0, it is the length.
    return header > 0 && header <= Math.min(longest, data.readableBytes() - HEADER)
        ? data.getUnsignedByte(data.readerIndex() + HEADER)
        : -1;
  }

  /** The sequence number that an answer to the last packet starts with. */
  public int nextSequence() {
    return (lastSequence + 1) & 0xFF;
  }

  /**
   * After {@link #next} gave null: the size that the packet on its way has claimed so far, or 0. At
   * a multiple of {@link #FULL_FRAGMENT} it may still grow.
   */
  public int announced() {
    return announced;
  }

  public int bufferedBytes() {
    return packets.data().readableBytes() + frames.data().readableBytes();
  }

  /** Hands the unread bytes to the caller, for when another layer takes over. */
  public ByteBuf takeUnread() {
    view = null;
    return packets.take();
  }

  public void release() {
    takeUnread().release();
    frames.take().release();
  }

  // | length: 3 | sequence: 1 | payload |
  private @Nullable ByteBuf cut(long sizeLimit, int expectedSequence) {
    ByteBuf data = packets.data();
    int start = data.readerIndex();
    int end = start;
    int size = 0;
    int fragments = 0;
    for (int length = FULL_FRAGMENT; length == FULL_FRAGMENT; fragments++) {
      if (data.writerIndex() - end < HEADER) {
        announced = size;
        return null;
      }
      int header = data.getIntLE(end);
      length = header & FULL_FRAGMENT;
      size += length;
      end += HEADER + length;
      checkFragment(header >>> 24, expectedSequence, fragments, size > sizeLimit);
    }
    if (end > data.writerIndex()) {
      announced = size;
      return null;
    }
    if (compression == null) {
      lastSequence = data.getUnsignedByte(end - size % FULL_FRAGMENT - 1);
    }
    data.readerIndex(end);
    announced = 0;
    if (fragments > 1) {
      return join(data, start, size);
    }
    if (view == null) {
      view = data.duplicate();
    }
    return view.setIndex(start + HEADER, start + HEADER + size);
  }

  /** A view of the fragments without their headers. It owns nothing, so nobody releases it. */
  private static ByteBuf join(ByteBuf data, int start, int size) {
    CompositeByteBuf whole = Unpooled.compositeBuffer(Integer.MAX_VALUE);
    for (int at = start + HEADER; whole.capacity() < size; at += FULL_FRAGMENT + HEADER) {
      whole.addComponent(true, data.slice(at, Math.min(FULL_FRAGMENT, size - whole.capacity())));
    }
    return whole;
  }

  private void checkFragment(int sequence, int expected, int index, boolean tooLarge) {
    boolean outOfOrder = expected != ANY_SEQUENCE && sequence != ((expected + index) & 0xFF);
    if (outOfOrder || tooLarge) {
      lastSequence = compression == null ? sequence : lastSequence;
      throw (outOfOrder ? ErrorCode.PACKETS_OUT_OF_ORDER : ErrorCode.PACKET_TOO_LARGE).exception();
    }
  }

  // | length: 3 | sequence: 1 | length when inflated, or 0 if it is not compressed: 3 | data |
  private boolean decompressFrame() {
    ByteBuf data = frames.data();
    if (compression == null
        || data.readableBytes() < COMPRESSED_HEADER
        || data.readableBytes()
            < COMPRESSED_HEADER + data.getUnsignedMediumLE(data.readerIndex())) {
      return false;
    }
    byte[] content = new byte[data.readUnsignedMediumLE()];
    lastSequence = data.readUnsignedByte();
    int size = data.readUnsignedMediumLE();
    data.readBytes(content);
    view = null;
    packets.append(
        Unpooled.wrappedBuffer(size == 0 ? content : compression.decompress(content, size)),
        allocator);
    return true;
  }
}
