package dev.keepopen.proto.wire;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The protocol's compression algorithms. A connection needs a codec of its own per direction. */
public enum Algorithm {
  /** One zlib stream for the whole connection, flushed after each message. */
  DEFLATE_STREAM(1, 3, 5),
  /** One LZ4 frame per message. */
  LZ4_MESSAGE(0, 2, 8),
  /** One stream, in which the sender may end a zstd frame wherever it likes. */
  ZSTD_STREAM(-131072, 3, 11);

  private final int minLevel;
  private final int defaultLevel;
  private final int maxLevel;

  Algorithm(int minLevel, int defaultLevel, int maxLevel) {
    this.minLevel = minLevel;
    this.defaultLevel = defaultLevel;
    this.maxLevel = maxLevel;
  }

  /** The algorithm with this name in any case, or null. */
  public static @Nullable Algorithm named(String name) {
    for (Algorithm algorithm : values()) {
      if (algorithm.name().equalsIgnoreCase(name)) {
        return algorithm;
      }
    }
    return null;
  }

  /** zstd needs a native library, which a class path may leave out. */
  public boolean isAvailable() {
    return this != ZSTD_STREAM
        || Algorithm.class.getResource("/com/github/luben/zstd/Zstd.class") != null;
  }

  /** The name in the {@code compression} capability. */
  public String wireName() {
    return name().toLowerCase(Locale.ROOT);
  }

  public int defaultLevel() {
    return defaultLevel;
  }

  /** The nearest level that a client may ask for. */
  public int clampLevel(long level) {
    int clamped = (int) Math.max(minLevel, Math.min(maxLevel, level));
    // To the zstd library, 0 would mean its default.
    return this == ZSTD_STREAM && clamped == 0 ? 1 : clamped;
  }

  public Compressor newCompressor(int level) {
    return switch (this) {
      case DEFLATE_STREAM -> new DeflateCodec.Writer(level);
      case LZ4_MESSAGE -> new Lz4Codec.Writer(level);
      case ZSTD_STREAM -> new ZstdCodec.Writer(level);
    };
  }

  public Decompressor newDecompressor() {
    return switch (this) {
      case DEFLATE_STREAM -> new DeflateCodec.Reader();
      case LZ4_MESSAGE -> new Lz4Codec.Reader();
      case ZSTD_STREAM -> new ZstdCodec.Reader();
    };
  }
}
