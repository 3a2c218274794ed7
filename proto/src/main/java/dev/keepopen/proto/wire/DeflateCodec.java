package dev.keepopen.proto.wire;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;

/** {@link Algorithm#DEFLATE_STREAM}. */
final class DeflateCodec {
  private DeflateCodec() {}

  static final class Writer extends Compressor {
    private final Deflater deflater;

    Writer(int level) {
      deflater = new Deflater(level);
    }

    @Override
    ByteBuffer compress(ByteBuf frames) {
      deflater.setInput(frames.nioBuffer());
      byte[] out = new byte[frames.readableBytes() / 2 + 64];
      int size = 0;
      while (true) {
        size += deflater.deflate(out, size, out.length - size, Deflater.SYNC_FLUSH);
        if (size < out.length) {
          return ByteBuffer.wrap(out, 0, size);
        }
        out = Arrays.copyOf(out, out.length * 2);
      }
    }

    @Override
    public void close() {
      deflater.end();
    }
  }

  static final class Reader extends Decompressor {
    private final Inflater inflater = new Inflater();

    @Override
    void decompress(byte[] payload, ByteBuf out, int limit) throws WireException {
      inflater.setInput(payload);
      try {
        int produced;
        do {
          produced =
              inflater.inflate(Buffers.withRoom(out, STEP).nioBuffer(out.writerIndex(), STEP));
          out.writerIndex(out.writerIndex() + produced);
          checkLimit(out.readableBytes(), limit);
        } while (produced > 0);
      } catch (DataFormatException e) {
        throw corrupt(e.getMessage());
      }
      if (inflater.getRemaining() > 0) {
        throw corrupt("the stream stops before the payload does");
      }
      if (inflater.finished()) {
        // Some clients end the stream with each message and start another.
        inflater.reset();
      }
    }

    @Override
    public void close() {
      inflater.end();
    }
  }
}
