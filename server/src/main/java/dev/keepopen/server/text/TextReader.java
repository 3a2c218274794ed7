package dev.keepopen.server.text;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import org.jspecify.annotations.Nullable;

/**
 * Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends every line with
 * {@code \n}. Bytes that are not valid fail with their line, after all text before them was read; a
 * legacy code page is never guessed.
 */
public final class TextReader extends Reader {
  public static final String SCRIPT_ADVICE =
      "save the file as UTF-8, or make a dump again with --hex-blob";

  private static final char BYTE_ORDER_MARK = '\uFEFF';

  private final InputStream in;
  private final String name;
  private final String advice;
  private final ByteBuffer bytes = ByteBuffer.allocate(8192).flip();
  private final CharBuffer chars = CharBuffer.allocate(8192).flip();
  private @Nullable CharsetDecoder decoder;
  private boolean keepsBytes;
  private boolean ended;
  private boolean atStart = true;
  private boolean afterReturn;
  private long line = 1;

  /** Errors start with the name. Closing the reader closes the stream. */
  public TextReader(InputStream in, String name) {
    this(in, name, "save the file as UTF-8");
  }

  private TextReader(InputStream in, String name, String advice) {
    this.in = in;
    this.name = name;
    this.advice = advice;
  }

  /** For SQL, where such bytes may be a dump's binary values, which re-encoding would damage. */
  public static TextReader ofScript(InputStream in, String name) {
    return new TextReader(in, name, SCRIPT_ADVICE);
  }

  /** For SQL whose reader decides: bytes that are not valid in UTF-8 come as {@link RawBytes}. */
  public static TextReader keepingBytes(InputStream in, String name) {
    TextReader reader = ofScript(in, name);
    reader.keepsBytes = true;
    return reader;
  }

  @Override
  public int read(char[] target, int offset, int length) throws IOException {
    int count = 0;
    while (count < length && (chars.hasRemaining() || (count == 0 && decode()))) {
      char c = chars.get();
      boolean skip = (atStart && c == BYTE_ORDER_MARK) || (afterReturn && c == '\n');
      atStart &= c == BYTE_ORDER_MARK;
      afterReturn = c == '\r';
      if (!skip) {
        boolean endsLine = c == '\r' || c == '\n';
        line += endsLine ? 1 : 0;
        target[offset + count++] = endsLine ? '\n' : c;
      }
    }
    return count == 0 && length > 0 ? -1 : count;
  }

  /** Refills the characters; false at the end of the input. */
  private boolean decode() throws IOException {
    if (decoder == null) {
      while (bytes.remaining() < 4 && !ended) {
        readBytes();
      }
      decoder = detect().newDecoder();
    }
    while (true) {
      CoderResult result = decoder.decode(bytes, chars.clear(), ended);
      if (chars.flip().hasRemaining()) {
        return true;
      }
      if (result.isError() && keepsBytes && decoder.charset().equals(UTF_8)) {
        chars.clear().put(RawBytes.asCharacter(bytes.get())).flip();
        return true;
      }
      if (result.isError()) {
        throw new IOException(
            "%s, line %d: the byte 0x%02X is not valid %s; %s"
                .formatted(name, line, bytes.get(bytes.position()), decoder.charset(), advice));
      }
      if (ended) {
        return false;
      }
      readBytes();
    }
  }

  private void readBytes() throws IOException {
    bytes.compact();
    int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
    ended = count < 0;
    bytes.position(bytes.position() + Math.max(count, 0)).flip();
  }

  /** Without a mark, the zero bytes of a first character from ASCII give the encoding away. */
  private Charset detect() {
    if (bytes.remaining() >= 4) {
      int first = bytes.getInt(0);
      if (first == 0xFFFE0000 || (first & 0x00FFFFFF) == 0) {
        return Charset.forName("UTF-32LE");
      }
      if (first >>> 16 == 0) {
        return Charset.forName("UTF-32BE");
      }
    }
    if (bytes.remaining() >= 2) {
      if (bytes.getChar(0) == BYTE_ORDER_MARK || bytes.get(0) == 0) {
        return UTF_16BE;
      }
      if (bytes.getChar(0) == 0xFFFE || bytes.get(1) == 0) {
        return UTF_16LE;
      }
    }
    return UTF_8;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }
}
