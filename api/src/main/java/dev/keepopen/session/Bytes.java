package dev.keepopen.session;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An immutable byte string. Statements, names and messages are bytes because their character set is
 * the client's choice, and a statement may hold binary literals.
 */
public final class Bytes {
  public static final Bytes EMPTY = new Bytes(new byte[0], 0, 0);

  private final byte[] array;
  private final int offset;
  private final int length;

  private Bytes(byte[] array, int offset, int length) {
    this.array = array;
    this.offset = offset;
    this.length = length;
  }

  public static Bytes utf8(String text) {
    return wrap(text.getBytes(UTF_8));
  }

  /** Takes the array without copying; the caller must not change it afterwards. */
  public static Bytes wrap(byte[] array) {
    return new Bytes(array, 0, array.length);
  }

  /** Copies the next {@code length} bytes out of the buffer. */
  public static Bytes read(ByteBuf in, int length) {
    Objects.checkFromIndexSize(0, length, in.readableBytes());
    byte[] copy = new byte[length];
    in.readBytes(copy);
    return wrap(copy);
  }

  public int length() {
    return length;
  }

  public boolean isEmpty() {
    return length == 0;
  }

  /** The byte at the index, from 0 to 255. */
  public int at(int index) {
    return array[offset + Objects.checkIndex(index, length)] & 0xFF;
  }

  /** A view that shares this value's memory. */
  public Bytes slice(int from, int to) {
    Objects.checkFromToIndex(from, to, length);
    return new Bytes(array, offset + from, to - from);
  }

  public void writeTo(ByteBuf out) {
    out.writeBytes(array, offset, length);
  }

  public byte[] toArray() {
    return Arrays.copyOfRange(array, offset, offset + length);
  }

  public String toString(Charset charset) {
    return new String(array, offset, length, charset);
  }

  /** The bytes read as UTF-8. */
  @Override
  public String toString() {
    return toString(UTF_8);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Bytes that
        && Arrays.equals(
            array, offset, offset + length, that.array, that.offset, that.offset + that.length);
  }

  @Override
  public int hashCode() {
    int hash = 1;
    for (int i = offset; i < offset + length; i++) {
      hash = 31 * hash + array[i];
    }
    return hash;
  }
}
