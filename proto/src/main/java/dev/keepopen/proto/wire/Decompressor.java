package dev.keepopen.proto.wire;

import dev.keepopen.proto.wire.WireException.Fault;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** The receiving side of one connection's compression. It holds native memory until closed. */
public abstract class Decompressor implements AutoCloseable {
  /** How much the output grows at a time, which is how far it can pass its limit. */
  static final int STEP = 16 * 1024;

  Decompressor() {}

  /** Fills an empty heap buffer, and gives up once it holds more than the limit. */
  abstract void decompress(byte[] payload, ByteBuf out, int limit) throws WireException;

  @Override
  public abstract void close();

  static void checkLimit(long size, int limit) throws WireException {
    if (size > limit) {
      throw new WireException(Fault.TOO_LARGE, "a payload inflates beyond " + limit + " bytes");
    }
  }

  static WireException corrupt(@Nullable String cause) {
    return new WireException(Fault.DECOMPRESSION_FAILED, "corrupt payload: " + cause);
  }
}
