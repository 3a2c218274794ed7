package dev.keepopen.classic.wire;

import static com.google.common.base.Preconditions.checkState;
import static java.nio.charset.StandardCharsets.US_ASCII;

import com.google.common.base.Strings;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Row;
import dev.keepopen.session.SqlTime;
import dev.keepopen.session.engine.LinkRow;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A row that is still the packet it came in. One instance serves all rows of a result. */
public final class PacketRow implements LinkRow {
  private static final int UNSPECIFIED_DECIMALS = 31;

  /** No engine declares a wider number, and the padding is memory that the peer chooses. */
  private static final int WIDEST_NUMBER = 255;

  private final List<Column> columns;
  private final boolean binary;
  private ByteBuf packet = Unpooled.EMPTY_BUFFER;
  private int start;
  private int end;

  /** Where each value starts and ends in the packet, worked out when the first is asked for. */
  private int @Nullable [] bounds;

  private boolean indexed;

  public PacketRow(List<Column> columns, boolean binary) {
    this.columns = columns;
    this.binary = binary;
  }

  /** Makes this the row in the borrowed packet, whose indexes it will move. */
  @CanIgnoreReturnValue
  public PacketRow wrap(ByteBuf payload) {
    packet = payload;
    start = payload.readerIndex();
    end = payload.writerIndex();
    indexed = false;
    return this;
  }

  @Override
  public int size() {
    return end - start;
  }

  @Override
  public Row copy() {
    return new PacketRow(columns, binary)
        .wrap(Unpooled.wrappedBuffer(ByteBufUtil.getBytes(packet())));
  }

  boolean isBinary() {
    return binary;
  }

  ByteBuf packet() {
    return packet.setIndex(start, end);
  }

  @Override
  public List<Column> columns() {
    return columns;
  }

  @Override
  public boolean isNull(int column) {
    return bounds()[2 * column] < 0;
  }

  @Override
  public ByteBuf text(int column) {
    Column definition = columns.get(column);
    ColumnType type = definition.type();
    if (!binary || (BinaryValues.fixedSize(type) < 0 && !type.isTemporal())) {
      return value(column);
    }
    String text;
    if (type.isTemporal()) {
      text = timeValue(column).format(type, definition.decimals());
    } else if (type.isInteger()) {
      long number = longValue(column);
      text =
          definition.has(Column.UNSIGNED) ? Long.toUnsignedString(number) : Long.toString(number);
    } else if (type == ColumnType.FLOAT) {
      text = spell(Float.toString(floatValue(column)), definition.decimals());
    } else {
      text = spell(Double.toString(doubleValue(column)), definition.decimals());
    }
    boolean padded = definition.has(Column.ZEROFILL) && !type.isTemporal();
    int width = padded ? (int) Math.min(definition.length(), WIDEST_NUMBER) : 0;
    return Unpooled.wrappedBuffer(Strings.padStart(text, width, '0').getBytes(US_ASCII));
  }

  @Override
  public long longValue(int column) {
    Column definition = columns.get(column);
    return binary && definition.type().isInteger()
        ? BinaryValues.readInteger(
            value(column), definition.type(), definition.has(Column.UNSIGNED))
        : LinkRow.super.longValue(column);
  }

  @Override
  public double doubleValue(int column) {
    return binary && columns.get(column).type() == ColumnType.DOUBLE
        ? value(column).readDoubleLE()
        : LinkRow.super.doubleValue(column);
  }

  @Override
  public float floatValue(int column) {
    return binary && columns.get(column).type() == ColumnType.FLOAT
        ? value(column).readFloatLE()
        : LinkRow.super.floatValue(column);
  }

  @Override
  public SqlTime timeValue(int column) {
    ColumnType type = columns.get(column).type();
    return binary && type.isTemporal()
        ? BinaryValues.readTime(value(column), type)
        : LinkRow.super.timeValue(column);
  }

  /** Turns Java's spelling of a floating-point number into the engine's. */
  private static String spell(String javaText, int decimals) {
    BigDecimal number = new BigDecimal(javaText).stripTrailingZeros();
    if (decimals < UNSPECIFIED_DECIMALS) {
      return number.setScale(decimals, RoundingMode.HALF_EVEN).toPlainString();
    }
    int exponent = number.precision() - number.scale() - 1;
    return exponent >= 15 || exponent < -15
        ? number.movePointLeft(exponent).stripTrailingZeros().toPlainString() + "e" + exponent
        : number.toPlainString();
  }

  private ByteBuf value(int column) {
    int[] found = bounds();
    checkState(found[2 * column] >= 0, "the value is NULL");
    return packet.setIndex(found[2 * column], found[2 * column + 1]);
  }

  // Text:   | length and bytes, or fb for NULL | ...
  // Binary: | 00 | NULL bitmap, starting at bit 2 | the other values |
  private int[] bounds() {
    if (bounds == null) {
      bounds = new int[2 * columns.size()];
    }
    if (!indexed) {
      ByteBuf in = packet().skipBytes(binary ? 1 + (columns.size() + 9) / 8 : 0);
      for (int i = 0; i < columns.size(); i++) {
        if (binary ? isBitSet(i + 2) : Wire.firstByte(in) == Wire.NULL) {
          bounds[2 * i] = -1;
          in.skipBytes(binary ? 0 : 1);
        } else {
          int fixed = binary ? BinaryValues.fixedSize(columns.get(i).type()) : -1;
          int size = fixed < 0 ? Wire.readSize(in) : fixed;
          bounds[2 * i] = in.readerIndex();
          bounds[2 * i + 1] = in.skipBytes(size).readerIndex();
        }
      }
      indexed = true;
    }
    return bounds;
  }

  private boolean isBitSet(int bit) {
    return (packet.getByte(start + 1 + bit / 8) & 1 << (bit % 8)) != 0;
  }
}
