package dev.keepopen.classic.wire;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;

/** The column definition packet. */
public final class ColumnPackets {
  private static final int FIXED_FIELDS_LENGTH = 0x0C;
  private static final int TYPE_NAME = 0;
  private static final int FORMAT = 1;

  private ColumnPackets() {}

  // | catalog | schema | table | original table | name | original name | MariaDB's extension |
  // | 0c | collation: 2 | length: 4 | type: 1 | flags: 2 | decimals: 1 | 00 00 | default |
  public static Column read(ByteBuf in, Capabilities capabilities) {
    int base = in.readerIndex();
    Bytes copy = Bytes.wrap(ByteBufUtil.getBytes(in));
    in.skipBytes(Wire.readSize(in));
    Bytes schema = slice(in, copy, base);
    Bytes table = slice(in, copy, base);
    Bytes originalTable = slice(in, copy, base);
    Bytes name = slice(in, copy, base);
    Bytes originalName = slice(in, copy, base);
    String typeName = "";
    String format = "";
    if (capabilities.has(Capabilities.EXTENDED_METADATA)) {
      int size = Wire.readSize(in);
      for (int end = in.readerIndex() + size; in.readerIndex() < end; ) {
        int key = in.readUnsignedByte();
        String value = slice(in, copy, base).toString();
        typeName = key == TYPE_NAME ? value : typeName;
        format = key == FORMAT ? value : format;
      }
    }
    int collation = in.skipBytes(1).readUnsignedShortLE();
    long length = in.readUnsignedIntLE();
    ColumnType type = ColumnType.of(in.readUnsignedByte());
    int flags = in.readUnsignedShortLE();
    int decimals = in.readUnsignedByte();
    boolean hasDefault = in.skipBytes(2).isReadable() && Wire.firstByte(in) != Wire.NULL;
    return new Column(
        schema,
        table,
        originalTable,
        name,
        originalName,
        type,
        collation,
        length,
        flags,
        decimals,
        typeName,
        format,
        hasDefault ? slice(in, copy, base) : null);
  }

  public static void write(ByteBuf out, Column column, Capabilities capabilities) {
    out.writeByte(3).writeCharSequence("def", US_ASCII);
    Wire.writeString(out, column.schema());
    Wire.writeString(out, column.table());
    Wire.writeString(out, column.originalTable());
    Wire.writeString(out, column.name());
    Wire.writeString(out, column.originalName());
    ColumnType type = column.type();
    if (capabilities.has(Capabilities.EXTENDED_METADATA)) {
      int sizeIndex = out.writerIndex();
      out.writeByte(0);
      writeExtension(out, TYPE_NAME, column.typeName());
      writeExtension(out, FORMAT, column.format());
      out.setByte(sizeIndex, out.writerIndex() - sizeIndex - 1);
    } else if (column.isJson()) {
      type = ColumnType.JSON; // MySQL's drivers know JSON only by this type.
    }
    out.writeByte(FIXED_FIELDS_LENGTH).writeShortLE(column.collationId());
    out.writeIntLE((int) column.length()).writeByte(type.code());
    out.writeShortLE(column.flags()).writeByte(column.decimals()).writeShort(0);
  }

  /** Follows the definition in the answer to COM_FIELD_LIST. */
  public static void writeDefault(ByteBuf out, Column column) {
    Bytes value = column.defaultValue();
    if (value == null) {
      out.writeByte(Wire.NULL);
    } else {
      Wire.writeString(out, value);
    }
  }

  private static void writeExtension(ByteBuf out, int key, String value) {
    if (!value.isEmpty()) {
      Wire.writeString(out.writeByte(key), Bytes.utf8(value));
    }
  }

  /** Reads a string as a part of one copy of the packet. */
  private static Bytes slice(ByteBuf in, Bytes copy, int base) {
    int size = Wire.readSize(in);
    int from = in.readerIndex() - base;
    in.skipBytes(size);
    return size == 0 ? Bytes.EMPTY : copy.slice(from, from + size);
  }
}
