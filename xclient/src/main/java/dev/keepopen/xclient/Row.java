package dev.keepopen.xclient;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.wire.FieldReader;
import dev.keepopen.proto.wire.FieldReader.Temporal;
import dev.keepopen.proto.wire.WireException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One row, which may be kept. Values are decoded when asked for, and columns count from 0. Text is
 * read as UTF-8, which is what a session sends unless it changes {@code character_set_results}.
 */
public final class Row {
  private final List<Column> columns;
  private final byte[] encoded;
  // Where each value starts and how long it is, found at the first use.
  private volatile int @Nullable [] bounds;

  Row(List<Column> columns, byte[] encoded) {
    this.columns = columns;
    this.encoded = encoded;
  }

  public List<Column> columns() {
    return columns;
  }

  public boolean isNull(int column) {
    return !field(column).isReadable();
  }

  /**
   * The value as a Long (BigInteger from 2^63), Double, Float, BigDecimal, String, byte[],
   * LocalDate, LocalDateTime, Duration (TIME) or list of strings (SET); null for NULL. A date that
   * no calendar has, such as 0000-00-00, comes as a String.
   */
  public @Nullable Object get(int column) {
    ByteBuf value = field(column);
    try {
      return value.isReadable() ? decode(columns.get(column), value) : null;
    } catch (WireException e) {
      throw malformed(e);
    }
  }

  /** The value of the first column with this name. */
  public @Nullable Object get(String name) {
    for (int column = 0; column < columns.size(); column++) {
      if (columns.get(column).name().equals(name)) {
        return get(column);
      }
    }
    throw new IllegalArgumentException("no column is named " + name);
  }

  /**
   * A number that is not NULL.
   *
   * @throws ArithmeticException if a long cannot hold it exactly
   */
  public long getLong(int column) {
    Number number = number(column);
    return number instanceof Long exact
        ? exact
        : new BigDecimal(number.toString()).longValueExact();
  }

  /** A number that is not NULL. */
  public double getDouble(int column) {
    return number(column).doubleValue();
  }

  /** Any value as MySQL would print it, or null. */
  public @Nullable String getString(int column) {
    Object value = get(column);
    return value == null ? null : ValueText.of(value, columns.get(column));
  }

  /** A string's own bytes, any other value's text, or null. */
  public byte @Nullable [] getBytes(int column) {
    ByteBuf value = field(column);
    if (value.isReadable() && columns.get(column).type() == FieldType.BYTES) {
      return ByteBufUtil.getBytes(value, 0, value.readableBytes() - 1);
    }
    String text = getString(column);
    return text == null ? null : text.getBytes(UTF_8);
  }

  @Override
  public String toString() {
    return IntStream.range(0, columns.size()).mapToObj(this::getString).toList().toString();
  }

  private Number number(int column) {
    Object value = get(column);
    if (value instanceof Number number) {
      return number;
    }
    throw new IllegalStateException(
        "column " + column + (value == null ? " is NULL" : " does not hold numbers"));
  }

  private ByteBuf field(int column) {
    Objects.checkIndex(column, columns.size());
    int[] found = bounds;
    if (found == null) {
      found = findBounds();
      bounds = found;
    }
    return Unpooled.wrappedBuffer(encoded, found[2 * column], found[2 * column + 1]);
  }

  private int[] findBounds() {
    int[] found = new int[2 * columns.size()];
    ByteBuf row = Unpooled.wrappedBuffer(encoded);
    try {
      for (int i = 0; i < found.length; i += 2) {
        found[i + 1] = FieldReader.next(row).readableBytes();
        found[i] = row.readerIndex() - found[i + 1];
      }
    } catch (WireException e) {
      throw malformed(e);
    }
    return found;
  }

  private static Object decode(Column column, ByteBuf value) throws WireException {
    return switch (column.type()) {
      case SINT -> FieldReader.readSigned(value);
      case UINT, BIT -> unsigned(FieldReader.readUnsigned(value));
      case DOUBLE -> FieldReader.readDouble(value);
      case FLOAT -> FieldReader.readFloat(value);
      case DECIMAL -> FieldReader.readDecimal(value);
      case BYTES, ENUM ->
          column.isBinary()
              ? ByteBufUtil.getBytes(FieldReader.readBytes(value))
              : FieldReader.readBytes(value).toString(UTF_8);
      case SET -> FieldReader.readSet(value).stream().map(each -> each.toString(UTF_8)).toList();
      case DATETIME -> date(FieldReader.readDateTime(value), column);
      case TIME -> duration(FieldReader.readTime(value));
    };
  }

  private static Object unsigned(long bits) {
    return bits >= 0 ? (Object) bits : new BigInteger(Long.toUnsignedString(bits));
  }

  private static Object date(Temporal at, Column column) {
    try {
      LocalDate date = LocalDate.of(at.year(), at.month(), at.day());
      return column.isDate()
          ? date
          : date.atTime(at.hour(), at.minute(), at.second(), at.micros() * 1000);
    } catch (DateTimeException e) {
      return ValueText.ofDate(at, column);
    }
  }

  private static Duration duration(Temporal time) {
    Duration length =
        Duration.ofHours(time.hour())
            .plusMinutes(time.minute())
            .plusSeconds(time.second())
            .plusNanos(time.micros() * 1000L);
    return time.negative() ? length.negated() : length;
  }

  private static XException malformed(WireException cause) {
    return XException.fatal(
        XException.MALFORMED_REPLY, "The server sent a bad row: " + cause.getMessage(), cause);
  }
}
