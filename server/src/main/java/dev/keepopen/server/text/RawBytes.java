package dev.keepopen.server.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;

/**
 * Carries bytes that are not UTF-8, such as a dump's binary values, inside a string. Each is a low
 * surrogate on its own, which no decoded text contains.
 */
public final class RawBytes {
  private RawBytes() {}

  static char asCharacter(byte value) {
    return (char) (Character.MIN_LOW_SURROGATE + Byte.toUnsignedInt(value));
  }

  /** The position of the first such byte from this one on, or -1. */
  public static int find(String text, int from) {
    for (int i = from; i < text.length(); i++) {
      if (Character.isLowSurrogate(text.charAt(i))
          && (i == 0 || !Character.isHighSurrogate(text.charAt(i - 1)))) {
        return i;
      }
    }
    return -1;
  }

  /** The text in UTF-8, with these bytes as they were. */
  public static byte[] encode(String text) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(text.length());
    int from = 0;
    for (int raw; (raw = find(text, from)) >= 0; from = raw + 1) {
      bytes.writeBytes(text.substring(from, raw).getBytes(UTF_8));
      bytes.write(text.charAt(raw));
    }
    bytes.writeBytes(text.substring(from).getBytes(UTF_8));
    return bytes.toByteArray();
  }
}
