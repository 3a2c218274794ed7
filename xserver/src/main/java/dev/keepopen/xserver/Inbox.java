package dev.keepopen.xserver;

import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.wire.Decompressor;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.FrameReader;
import dev.keepopen.proto.wire.Sizes;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.xserver.request.XError;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/** A connection's incoming frames, with the compressed ones unpacked. */
final class Inbox {
  /** No login needs more, and strangers should not be able to make us hold more. */
  private static final int MAX_FRAME_BEFORE_LOGIN = 1 << 20;

  private final FrameReader reader;
  private final Counters.Share counters;
  private final GlobalVariables globals;
  private boolean trusted;
  private @Nullable Decompressor decompressor;

  Inbox(ByteBufAllocator allocator, Counters.Share counters, GlobalVariables globals) {
    reader = new FrameReader(allocator);
    this.counters = counters;
    this.globals = globals;
  }

  /** Takes the bytes. */
  void add(ByteBuf bytes) {
    counters.add(Counter.BYTES_RECEIVED, bytes.readableBytes());
    reader.add(bytes);
  }

  /** The next whole frame, if there is one. It is valid until the next call on this inbox. */
  @Nullable Frame next() throws WireException {
    int allowed = globals.get(XVariables.MAX_ALLOWED_PACKET).intValue();
    int limit = trusted ? allowed : Math.min(allowed, MAX_FRAME_BEFORE_LOGIN);
    Frame frame = reader.next(limit);
    while (frame != null && frame.type() == ClientMessages.Type.COMPRESSION_VALUE) {
      if (decompressor == null) {
        throw new FatalException(XError.COMPRESSION_NOT_ENABLED.error());
      }
      Sizes sizes = reader.inflate(frame, decompressor, limit);
      counters.add(Counter.BYTES_RECEIVED_COMPRESSED_PAYLOAD, sizes.compressed());
      counters.add(Counter.BYTES_RECEIVED_UNCOMPRESSED_FRAME, sizes.uncompressed());
      frame = reader.next(limit);
    }
    return frame;
  }

  void loggedIn(@Nullable CompressionOptions compression) {
    trusted = true;
    if (compression != null && decompressor == null) {
      decompressor = compression.algorithm().newDecompressor();
    }
  }

  boolean hasSeenLogin() {
    return trusted;
  }

  int buffered() {
    return reader.buffered();
  }

  ByteBuf takeBuffered() {
    return reader.takeBuffered();
  }

  void close() {
    reader.close();
    if (decompressor != null) {
      decompressor.close();
      decompressor = null;
    }
  }
}
