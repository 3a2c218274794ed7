package dev.keepopen.classic.wire;

import dev.keepopen.session.Bytes;
import io.netty.buffer.ByteBuf;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;

/**
 * The client's answer to a greeting, or its COM_CHANGE_USER. Names are in the client's character
 * set.
 *
 * @param collationId 0 if a COM_CHANGE_USER names none
 * @param zstdLevel 0 unless the client asks for zstd
 */
public record LoginRequest(
    int collationId,
    Bytes user,
    Bytes authData,
    Bytes schema,
    String plugin,
    Map<String, String> attributes,
    int zstdLevel) {
  /** The fixed start of the answer. Sent alone, it asks for TLS. */
  public static final int HEAD_LENGTH = 32;

  private static final int MAX_PACKET_SIZE = 1 << 30;

  // | flags: 4 | max packet size: 4 | collation | 19 zeros | MariaDB's flags: 4 |
  public static Capabilities peekCapabilities(ByteBuf in) {
    Objects.checkFromIndexSize(0, HEAD_LENGTH, in.readableBytes());
    long flags = in.getUnsignedIntLE(in.readerIndex());
    long extended = in.getUnsignedIntLE(in.readerIndex() + HEAD_LENGTH - 4);
    return new Capabilities((flags & Capabilities.MYSQL) == 0 ? flags | extended << 32 : flags);
  }

  public static void writeHead(ByteBuf out, Capabilities capabilities, int collationId) {
    out.writeIntLE((int) capabilities.bits()).writeIntLE(MAX_PACKET_SIZE).writeByte(collationId);
    out.writeZero(19).writeIntLE((int) (capabilities.bits() >>> 32));
  }

  // | head | user, 00 | auth data | schema, 00 | plug-in, 00 | attributes | zstd level |
  public static LoginRequest readHandshake(ByteBuf in, Capabilities capabilities) {
    int collation = in.getUnsignedByte(in.readerIndex() + 8);
    Bytes user = Wire.readTerminated(in.skipBytes(HEAD_LENGTH));
    Bytes authData =
        capabilities.has(Capabilities.LONG_AUTH_DATA)
            ? Wire.readString(in)
            : Bytes.read(in, in.readUnsignedByte());
    Bytes schema =
        capabilities.has(Capabilities.CONNECT_WITH_DB) ? Wire.readTerminated(in) : Bytes.EMPTY;
    String plugin = readPlugin(in, capabilities);
    Map<String, String> attributes = readAttributes(in, capabilities);
    int level = capabilities.has(Capabilities.ZSTD) && in.isReadable() ? in.readUnsignedByte() : 0;
    return new LoginRequest(collation, user, authData, schema, plugin, attributes, level);
  }

  /** For a client that sends no attributes and asks for no compression. */
  public void writeHandshake(ByteBuf out, Capabilities capabilities) {
    writeHead(out, capabilities, collationId);
    Wire.writeTerminated(out, user);
    Wire.writeString(out, authData);
    Wire.writeTerminated(out, schema);
    if (capabilities.has(Capabilities.PLUGIN_AUTH)) {
      Wire.writeTerminated(out, Bytes.utf8(plugin));
    }
  }

  // After the command byte: | user, 00 | auth data | schema, 00 | collation: 2 | plug-in, 00 |
  // attributes |
  public static LoginRequest readChangeUser(ByteBuf in, Capabilities capabilities) {
    Bytes user = Wire.readTerminated(in);
    Bytes authData = Bytes.read(in, in.readUnsignedByte());
    Bytes schema = Wire.readTerminated(in);
    int collation = in.isReadable() ? in.readUnsignedShortLE() : 0;
    String plugin = readPlugin(in, capabilities);
    return new LoginRequest(
        collation, user, authData, schema, plugin, readAttributes(in, capabilities), 0);
  }

  public void writeChangeUser(ByteBuf out) {
    Wire.writeTerminated(out.writeByte(CommandCode.CHANGE_USER), user);
    Wire.writeString(out, authData);
    Wire.writeTerminated(out, schema);
    Wire.writeTerminated(out.writeShortLE(collationId), Bytes.utf8(plugin));
  }

  private static String readPlugin(ByteBuf in, Capabilities capabilities) {
    return capabilities.has(Capabilities.PLUGIN_AUTH) && in.isReadable()
        ? Wire.readTerminated(in).toString()
        : AuthPackets.NATIVE;
  }

  private static Map<String, String> readAttributes(ByteBuf in, Capabilities capabilities) {
    Map<String, String> attributes = new LinkedHashMap<>();
    if (capabilities.has(Capabilities.CONNECT_ATTRS) && in.isReadable()) {
      ByteBuf pairs = in.readSlice(Wire.readSize(in));
      while (pairs.isReadable()) {
        attributes.put(Wire.readString(pairs).toString(), Wire.readString(pairs).toString());
      }
    }
    return attributes;
  }

  @Override
  public String toString() {
    return "login of " + user;
  }
}
