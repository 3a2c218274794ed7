package dev.keepopen.proto.wire;

import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;

/** {@link Algorithm#ZSTD_STREAM}. */
final class ZstdCodec {
  /** The window is memory that the peer chooses; 16 MB covers every level up to 19. */
  private static final int MAX_WINDOW_LOG = 24;

  private ZstdCodec() {}

  static final class Writer extends Compressor {
    private final ZstdCompressCtx context = new ZstdCompressCtx();

    Writer(int level) {
      context.setLevel(level);
    }

    @Override
    ByteBuffer compress(ByteBuf frames) {
      return ByteBuffer.wrap(context.compress(ByteBufUtil.getBytes(frames)));
    }

    @Override
    public void close() {
      context.close();
    }
  }

  static final class Reader extends Decompressor {
    private final Payloads payloads = new Payloads();
    private final ZstdInputStreamNoFinalizer stream;

    Reader() {
      try {
        stream = new ZstdInputStreamNoFinalizer(payloads);
        stream.setContinuous(true).setLongMax(MAX_WINDOW_LOG);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    void decompress(byte[] payload, ByteBuf out, int limit) throws WireException {
      payloads.set(payload);
      try {
        while (Buffers.withRoom(out, STEP).writeBytes(stream, STEP) >= 0) {
          checkLimit(out.readableBytes(), limit);
        }
      } catch (IOException e) {
        throw corrupt(e.getMessage());
      } finally {
        payloads.set(new byte[0]);
      }
    }

    @Override
    public void close() {
      try {
        stream.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  /** A stream that goes on after its end, with the next payload. */
  private static final class Payloads extends ByteArrayInputStream {
    Payloads() {
      super(new byte[0]);
    }

    synchronized void set(byte[] payload) {
      buf = payload;
      pos = 0;
      count = payload.length;
    }
  }
}
