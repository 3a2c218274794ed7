package dev.keepopen.classic.wire;

import static com.google.common.base.Preconditions.checkArgument;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.engine.Scrambles;
import io.netty.buffer.ByteBuf;

/** The packet with which a server starts. */
public record Greeting(
    String version,
    long connectionId,
    Bytes nonce,
    Capabilities offered,
    int collationId,
    String plugin) {
  private static final int PROTOCOL_VERSION = 10;
  private static final int NONCE_HEAD = 8;

  // | 0a | version, 00 | id: 4 | nonce: 8 | 00 | flags: 2 | collation | status: 2 | flags: 2 |
  // | nonce length | 6 zeros | MariaDB's flags: 4 | nonce: 12 | 00 | plug-in, 00 |
  public static Greeting read(ByteBuf in) {
    checkArgument(in.readUnsignedByte() == PROTOCOL_VERSION, "not a classic protocol greeting");
    String version = Wire.readTerminated(in).toString();
    long id = in.readUnsignedIntLE();
    byte[] nonce = new byte[Scrambles.NONCE_LENGTH];
    in.readBytes(nonce, 0, NONCE_HEAD).skipBytes(1);
    long flags = in.readUnsignedShortLE();
    int collation = in.readUnsignedByte();
    flags |= (long) in.skipBytes(2).readUnsignedShortLE() << 16;
    long extended = in.skipBytes(7).readUnsignedIntLE();
    flags |= (flags & Capabilities.MYSQL) == 0 ? extended << 32 : 0;
    in.readBytes(nonce, NONCE_HEAD, nonce.length - NONCE_HEAD).skipBytes(1);
    String plugin = Wire.readTerminated(in).toString();
    return new Greeting(version, id, Bytes.wrap(nonce), new Capabilities(flags), collation, plugin);
  }

  public void write(ByteBuf out) {
    Wire.writeTerminated(out.writeByte(PROTOCOL_VERSION), Bytes.utf8(version));
    Wire.writeTerminated(out.writeIntLE((int) connectionId), nonce.slice(0, NONCE_HEAD));
    out.writeShortLE((int) offered.bits()).writeByte(collationId);
    out.writeShortLE(ServerStatus.AUTOCOMMIT).writeShortLE((int) (offered.bits() >>> 16));
    out.writeByte(nonce.length() + 1).writeZero(6).writeIntLE((int) (offered.bits() >>> 32));
    Wire.writeTerminated(out, nonce.slice(NONCE_HEAD, nonce.length()));
    Wire.writeTerminated(out, Bytes.utf8(plugin));
  }
}
