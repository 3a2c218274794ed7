package dev.keepopen.server.transfer;

import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.ZstdOutputStream;
import java.io.EOFException;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PushbackInputStream;
import java.util.HexFormat;
import java.util.Locale;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;

/** Reads gzip and zstd by their first bytes, and writes them by a file's name. */
public final class Compression {
  private static final int BUFFER = 1 << 16;
  private static final int MAGIC_LENGTH = 4;
  private static final String GZIP = "1f8b.*";

  /** A frame, or the skippable frame with which pzstd starts. */
  private static final String ZSTD = "28b52ffd|5.2a4d18";

  /** Zip, xz and bzip2. */
  private static final String OTHERS = "504b0304|fd377a58|425a683.";

  private Compression() {}

  /** The stream's content, whether or not it is compressed. Errors start with the name. */
  public static InputStream read(InputStream in, String name) throws IOException {
    PushbackInputStream source = new PushbackInputStream(in, MAGIC_LENGTH);
    byte[] start = source.readNBytes(MAGIC_LENGTH);
    source.unread(start);
    String magic = HexFormat.of().formatHex(start);
    if (magic.matches(OTHERS)) {
      throw new IOException(
          name + " is compressed, but with neither gzip nor zstd; unpack it first");
    }
    try {
      if (magic.matches(GZIP)) {
        return new Unpacked(new GZIPInputStream(new NeverDrained(source), BUFFER), name);
      }
      return magic.matches(ZSTD) ? new Unpacked(new ZstdInputStream(source), name) : source;
    } catch (IOException e) {
      throw damaged(name, e);
    }
  }

  static OutputStream write(OutputStream out, String fileName) throws IOException {
    String name = fileName.toLowerCase(Locale.ROOT);
    if (name.endsWith(".gz") || name.endsWith(".gzip")) {
      return new GZIPOutputStream(out, BUFFER);
    }
    return name.endsWith(".zst") || name.endsWith(".zstd")
        ? new ZstdOutputStream(out).setChecksum(true)
        : out;
  }

  private static IOException damaged(String name, IOException cause) {
    String why = cause instanceof EOFException ? "it ends too early" : cause.getMessage();
    return new IOException(name + ": the compressed data is damaged: " + why, cause);
  }

  /** The JDK looks for a further gzip member only if bytes are available, which a pipe may lack. */
  private static final class NeverDrained extends FilterInputStream {
    NeverDrained(InputStream in) {
      super(in);
    }

    @Override
    public int available() {
      return 1;
    }
  }

  private static final class Unpacked extends FilterInputStream {
    private final String name;

    Unpacked(InputStream in, String name) {
      super(in);
      this.name = name;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      try {
        return in.read(target, offset, length);
      } catch (IOException e) {
        throw damaged(name, e);
      }
    }
  }
}
