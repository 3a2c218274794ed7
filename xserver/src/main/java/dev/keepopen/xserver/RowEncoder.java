package dev.keepopen.xserver;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.wire.FieldWriter;
import dev.keepopen.session.Column;
import dev.keepopen.session.Row;
import dev.keepopen.session.SqlTime;
import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;

/** Writes the rows of one result set as the bodies of Row frames. */
final class RowEncoder implements BiConsumer<Row, ByteBuf> {
  private final FieldType[] types;

  RowEncoder(List<Column> columns) {
    types = new FieldType[columns.size()];
    Arrays.setAll(types, column -> ColumnMetadata.typeOf(columns.get(column)));
  }

  @Override
  public void accept(Row row, ByteBuf out) {
    for (int column = 0; column < types.length; column++) {
      if (row.isNull(column)) {
        FieldWriter.writeNull(out);
      } else {
        writeValue(row, column, out);
      }
    }
  }

  private void writeValue(Row row, int column, ByteBuf out) {
    switch (types[column]) {
      case SINT -> FieldWriter.writeSigned(out, row.longValue(column));
      case UINT -> FieldWriter.writeUnsigned(out, row.longValue(column));
      case DOUBLE -> FieldWriter.writeDouble(out, row.doubleValue(column));
      case FLOAT -> FieldWriter.writeFloat(out, row.floatValue(column));
      case DECIMAL -> FieldWriter.writeDecimal(out, row.text(column));
      case BYTES, ENUM -> FieldWriter.writeBytes(out, row.text(column));
      case SET -> FieldWriter.writeSet(out, row.text(column));
      case BIT -> FieldWriter.writeUnsigned(out, bits(row.columns().get(column), row.text(column)));
      case TIME -> {
        SqlTime time = row.timeValue(column);
        FieldWriter.writeTime(
            out, time.negative(), time.hour(), time.minute(), time.second(), time.micros());
      }
      case DATETIME -> {
        SqlTime at = row.timeValue(column);
        FieldWriter.writeDateTime(
            out, at.year(), at.month(), at.day(), at.hour(), at.minute(), at.second(), at.micros());
      }
    }
  }

  /**
   * A stored BIT comes as big-endian bytes. A computed one comes as digits, and is marked binary.
   */
  private static long bits(Column column, ByteBuf bits) {
    if (column.has(Column.BINARY) && bits.forEachByte(digit -> digit >= '0' && digit <= '9') < 0) {
      return Long.parseUnsignedLong(bits.toString(US_ASCII));
    }
    long value = 0;
    for (int i = bits.readerIndex(); i < bits.writerIndex(); i++) {
      value = value << Byte.SIZE | bits.getUnsignedByte(i);
    }
    return value;
  }
}
