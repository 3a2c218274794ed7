package dev.keepopen.xserver;

import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.wire.Decompressor;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.FrameReader;
import dev.keepopen.proto.wire.Sizes;
import dev.keepopen.proto.wire.WireException;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.limits.MemoryPool;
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
  private final ClientLimits limits;
  private MemoryPool.Claim memory;
  private boolean trusted;
  private @Nullable Decompressor decompressor;

  Inbox(
      ByteBufAllocator allocator,
      Counters.Share counters,
      GlobalVariables globals,
      ClientLimits limits) {
    this.limits = limits;
    memory = limits.strangers().newClaim();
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
      Sizes sizes = inflate(frame, decompressor, limit);
      counters.add(Counter.BYTES_RECEIVED_COMPRESSED_PAYLOAD, sizes.compressed());
      counters.add(Counter.BYTES_RECEIVED_UNCOMPRESSED_FRAME, sizes.uncompressed());
      frame = reader.next(limit);
    }
    claimMemory(frame);
    return frame;
  }

  private Sizes inflate(Frame frame, Decompressor algorithm, int limit) throws WireException {
    int room = (int) Math.min(limit, memory.room());
    try {
      return reader.inflate(frame, algorithm, room);
    } catch (WireException e) {
      if (e.fault() == WireException.Fault.TOO_LARGE && room < limit) {
        throw new FatalException(memory.refusal().error());
      }
      throw e;
    }
  }

  /**
   * A frame counts until the next is asked for. A length alone claims nothing, but can rule it out.
   */
  private void claimMemory(@Nullable Frame frame) {
    try {
      if (frame == null && reader.announced() > 0 && reader.announced() > memory.room()) {
        throw memory.refusal();
      }
      memory.resize(reader.buffered() + (frame == null ? 0 : MessageTypes.weight(frame)));
    } catch (SqlException full) {
      throw new FatalException(full.error());
    }
  }

  void loggedIn(@Nullable CompressionOptions compression) {
    trusted = true;
    memory.close();
    memory = limits.requests().newClaim();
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
    memory.close();
    reader.close();
    if (decompressor != null) {
      decompressor.close();
      decompressor = null;
    }
  }
}
