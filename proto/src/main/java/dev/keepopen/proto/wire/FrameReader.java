package dev.keepopen.proto.wire;

import dev.keepopen.proto.MysqlxConnection.Compression;
import dev.keepopen.proto.wire.WireException.Fault;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.ByteToMessageDecoder;
import org.jspecify.annotations.Nullable;

/**
 * Cuts a stream of bytes into frames. Frames are pulled one at a time, so what the owner is not
 * ready for stays bytes, whose number {@link #buffered} tells.
 */
public final class FrameReader implements AutoCloseable {
  /**
   * More than this is kept in pieces of this size, which the allocator reuses. One growing buffer
   * would be copied into fresh memory again and again, at a page fault for every 4 KB.
   */
  private static final int PIECE = 256 * 1024;

  private final ByteBufAllocator allocator;
  private ByteBuf received = Unpooled.EMPTY_BUFFER;
  private ByteBuf inflated = Unpooled.EMPTY_BUFFER;

  public FrameReader(ByteBufAllocator allocator) {
    this.allocator = allocator;
  }

  /** Takes the next bytes of the stream. */
  public void add(ByteBuf bytes) {
    if (received.isReadable() && received.readableBytes() + bytes.readableBytes() > PIECE) {
      addToPieces(bytes);
      return;
    }
    if (received.readerIndex() > received.readableBytes() || received instanceof CompositeByteBuf) {
      // Or a peer that never pauses between frames would grow the buffer without end.
      moveTo(
          received.isReadable()
              ? allocator.buffer(received.readableBytes())
              : Unpooled.EMPTY_BUFFER);
    }
    received = ByteToMessageDecoder.MERGE_CUMULATOR.cumulate(allocator, received, bytes);
  }

  private void addToPieces(ByteBuf bytes) {
    try {
      if (!(received instanceof CompositeByteBuf)) {
        moveTo(allocator.compositeBuffer(Integer.MAX_VALUE));
      }
      ((CompositeByteBuf) received).discardReadComponents();
      while (received.writableBytes() < bytes.readableBytes()) {
        received.capacity(received.capacity() + PIECE);
      }
      received.writeBytes(bytes);
    } finally {
      bytes.release();
    }
  }

  private void moveTo(ByteBuf other) {
    other.writeBytes(received);
    received.release();
    received = other;
  }

  /**
   * The next frame, or null if it has not arrived whole.
   *
   * @param maxLength the limit for a frame's type byte and body together
   */
  public @Nullable Frame next(int maxLength) throws WireException {
    if (inflated.isReadable()) {
      Frame frame = cut(inflated, maxLength);
      if (frame == null) {
        throw new WireException(Fault.BAD_COMPRESSED_FRAME, "the payload ends inside a frame");
      }
      return frame;
    }
    inflated = discard(inflated);
    if (!received.isReadable()) {
      received = discard(received);
    } else if (received instanceof CompositeByteBuf pieces) {
      pieces.discardReadComponents();
    }
    return cut(received, maxLength);
  }

  /**
   * Makes the frames inside the Compression message that {@link #next} just gave the next ones.
   *
   * @param maxLength as for {@link #next}; it also bounds all the inner frames together
   * @return the sizes of the message's payload
   */
  public Sizes inflate(Frame frame, Decompressor decompressor, int maxLength) throws WireException {
    if (inflated.capacity() > 0) {
      throw new WireException(Fault.BAD_COMPRESSED_FRAME, "compressed frames are nested");
    }
    Compression message;
    try {
      message = frame.parse(Compression.parser());
    } catch (WireException e) {
      throw new WireException(Fault.BAD_COMPRESSED_FRAME, String.valueOf(e.getMessage()));
    }
    if (message.getPayload().isEmpty()) {
      throw new WireException(Fault.BAD_COMPRESSED_FRAME, "the payload is empty");
    }
    int limit = (int) Math.min((long) maxLength + Frame.LENGTH_BYTES, Integer.MAX_VALUE - 1);
    if (Long.compareUnsigned(message.getUncompressedSize(), limit) > 0) {
      throw WireException.tooLarge(message.getUncompressedSize(), maxLength);
    }
    // The announced size is only the peer's word, so the buffer grows with what really comes.
    inflated = allocator.heapBuffer();
    decompressor.decompress(message.getPayload().toByteArray(), inflated, limit);
    if (!inflated.isReadable()) {
      throw new WireException(Fault.DECOMPRESSION_FAILED, "the payload holds no data");
    }
    return new Sizes(message.getPayload().size(), inflated.readableBytes());
  }

  /** How many bytes have arrived and not been handed out. */
  public int buffered() {
    return received.readableBytes() + inflated.readableBytes();
  }

  /** After {@link #next} gave null: the length that the frame on its way claims, or 0. */
  public long announced() {
    return received.readableBytes() < Frame.LENGTH_BYTES
        ? 0
        : received.getUnsignedIntLE(received.readerIndex());
  }

  /** Gives away the bytes not yet handed out, for when TLS starts beneath this reader. */
  public ByteBuf takeBuffered() {
    ByteBuf rest = received;
    received = Unpooled.EMPTY_BUFFER;
    return rest;
  }

  @Override
  public void close() {
    received = discard(received);
    inflated = discard(inflated);
  }

  private static ByteBuf discard(ByteBuf buffer) {
    buffer.release();
    return Unpooled.EMPTY_BUFFER;
  }

  private static @Nullable Frame cut(ByteBuf in, int maxLength) throws WireException {
    if (in.readableBytes() < Frame.LENGTH_BYTES) {
      return null;
    }
    // Peek rather than read, so that a partial frame is still intact when the rest arrives.
    long length = in.getUnsignedIntLE(in.readerIndex());
    if (length == 0) {
      throw new WireException(Fault.EMPTY_FRAME, "a frame has no type byte");
    }
    if (length > maxLength) {
      throw WireException.tooLarge(length, maxLength);
    }
    if (in.readableBytes() - Frame.LENGTH_BYTES < length) {
      return null;
    }
    int type = in.skipBytes(Frame.LENGTH_BYTES).readUnsignedByte();
    return new Frame(type, in.readSlice((int) length - 1));
  }
}
