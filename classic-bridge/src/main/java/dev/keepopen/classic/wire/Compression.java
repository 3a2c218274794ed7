package dev.keepopen.classic.wire;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import dev.keepopen.session.errors.ErrorCode;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.concurrent.Callable;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;

/** One of the protocol's two algorithms. Every frame is compressed on its own. */
public interface Compression {
  /** zstd needs a native library, which a class path may leave out. */
  boolean HAS_ZSTD = Compression.class.getResource("/com/github/luben/zstd/Zstd.class") != null;

  byte[] compress(byte[] plain);

  /** Throws a SqlException unless the data inflates to exactly this size. */
  byte[] decompress(byte[] compressed, int size);

  static Compression zlib() {
    return new Compression() {
      @Override
      public byte[] compress(byte[] plain) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        try (OutputStream deflating = new DeflaterOutputStream(out)) {
          deflating.write(plain);
        } catch (IOException impossible) {
          throw new UncheckedIOException(impossible);
        }
        return out.toByteArray();
      }

      @Override
      public byte[] decompress(byte[] compressed, int size) {
        return inflate(() -> new InflaterInputStream(new ByteArrayInputStream(compressed)), size);
      }
    };
  }

  static Compression zstd(int requestedLevel) {
    // Higher levels would stall the event loop for little gain.
    int level = requestedLevel < 1 ? Zstd.defaultCompressionLevel() : Math.min(requestedLevel, 11);
    return new Compression() {
      @Override
      public byte[] compress(byte[] plain) {
        return Zstd.compress(plain, level);
      }

      @Override
      public byte[] decompress(byte[] compressed, int size) {
        return inflate(
            () ->
                new ZstdInputStreamNoFinalizer(new ByteArrayInputStream(compressed)).setLongMax(24),
            size);
      }
    };
  }

  /** Memory grows with what really comes out, not with the size that the peer claims. */
  private static byte[] inflate(Callable<InputStream> source, int size) {
    try (InputStream inflating = source.call()) {
      byte[] plain = inflating.readNBytes(size);
      if (plain.length == size && inflating.read() < 0) {
        return plain;
      }
    } catch (Exception corrupt) {
      throw ErrorCode.BAD_COMPRESSION.exception();
    }
    throw ErrorCode.BAD_COMPRESSION.exception();
  }
}
