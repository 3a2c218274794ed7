package dev.keepopen.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.util.HexFormat;

/** Byte fixtures as protocol documents write them: {@code 01 05 04 'test'}. */
public final class Hex {
  private Hex() {}

  /** Hex digits with any spacing; text between single quotes stands for its UTF-8 bytes. */
  public static byte[] bytes(String fixture) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    boolean quoted = false;
    for (String part : fixture.split("'", -1)) {
      out.writeBytes(
          quoted ? part.getBytes(UTF_8) : HexFormat.of().parseHex(part.replaceAll("\\s", "")));
      quoted = !quoted;
    }
    return out.toByteArray();
  }

  public static ByteBuf buffer(String fixture) {
    return Unpooled.wrappedBuffer(bytes(fixture));
  }

  /** The fixture in the form that {@link #dump} gives, for comparing. */
  public static String hex(String fixture) {
    return dump(bytes(fixture));
  }

  public static String dump(byte[] bytes) {
    return HexFormat.ofDelimiter(" ").formatHex(bytes);
  }

  public static String dump(ByteBuf buffer) {
    return dump(ByteBufUtil.getBytes(buffer));
  }
}
