package dev.keepopen.classic.wire;

import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Row;
import io.netty.buffer.ByteBuf;

/** Writes rows. One that came in the wanted form is forwarded without being decoded. */
public final class RowPackets {
  private RowPackets() {}

  public static void write(ByteBuf out, Row row, boolean binary) {
    if (row instanceof PacketRow received && received.isBinary() == binary) {
      out.writeBytes(received.packet());
    } else if (binary) {
      writeBinary(out, row);
    } else {
      for (int i = 0; i < row.columns().size(); i++) {
        if (row.isNull(i)) {
          out.writeByte(Wire.NULL);
        } else {
          writeText(out, row.text(i));
        }
      }
    }
  }

  private static void writeBinary(ByteBuf out, Row row) {
    int count = row.columns().size();
    int bitmap = out.writeByte(0).writerIndex();
    out.writeZero((count + 9) / 8);
    for (int i = 0; i < count; i++) {
      ColumnType type = row.columns().get(i).type();
      if (row.isNull(i)) {
        int index = bitmap + (i + 2) / 8;
        out.setByte(index, out.getByte(index) | 1 << ((i + 2) % 8));
      } else if (type.isInteger()) {
        BinaryValues.writeInteger(out, type, row.longValue(i));
      } else if (type.isTemporal()) {
        BinaryValues.writeTime(out, type, row.timeValue(i));
      } else if (type == ColumnType.FLOAT) {
        out.writeFloatLE(row.floatValue(i));
      } else if (type == ColumnType.DOUBLE) {
        out.writeDoubleLE(row.doubleValue(i));
      } else {
        writeText(out, row.text(i));
      }
    }
  }

  private static void writeText(ByteBuf out, ByteBuf text) {
    Wire.writeLength(out, text.readableBytes());
    out.writeBytes(text);
  }
}
