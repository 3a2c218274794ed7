package dev.keepopen.session;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import java.util.List;

/**
 * A borrowed view of one row, valid until the call that delivered it returns. Each value can be
 * read as text or in binary form, whichever way the engine sent it. Columns count from 0, and only
 * {@link #isNull} may be asked about a NULL.
 */
public interface Row {
  List<Column> columns();

  boolean isNull(int column);

  /**
   * The value as a text result spells it; strings and BIT values are their bytes. The buffer is
   * borrowed, and valid until the next call on this row.
   */
  ByteBuf text(int column);

  /** The value of an integer column. An unsigned one above 2^63 comes as its bit pattern. */
  default long longValue(int column) {
    ByteBuf text = text(column);
    boolean negative = text.getByte(text.readerIndex()) == '-';
    long value = 0;
    for (int i = text.readerIndex() + (negative ? 1 : 0); i < text.writerIndex(); i++) {
      value = value * 10 + (text.getByte(i) - '0');
    }
    return negative ? -value : value;
  }

  default double doubleValue(int column) {
    return Double.parseDouble(text(column).toString(US_ASCII));
  }

  /** The value of a FLOAT column: exact from a prepared statement, six digits from a query. */
  default float floatValue(int column) {
    return Float.parseFloat(text(column).toString(US_ASCII));
  }

  default SqlTime timeValue(int column) {
    return SqlTime.parse(columns().get(column).type(), text(column));
  }
}
