package dev.keepopen.session;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A sink for protocols that would rather be handed each column and value than read a {@link Row}.
 *
 * <p>Metadata comes as start, one call per column, and end. A row comes as start, one call per
 * value, and end; or abort, after which nothing of that row may reach the client.
 */
public abstract class ValueSink implements ResultSink {
  /** How a protocol wants numbers and times. */
  public enum Form {
    /** Everything that is not NULL goes to {@link #text}. */
    TEXT,
    /** Integers, floating-point numbers and times go to their own methods. */
    BINARY
  }

  private final Form form;
  private @Nullable Row current;
  private int index;

  protected ValueSink(Form form) {
    this.form = form;
  }

  protected abstract void startMetadata(int columnCount);

  protected abstract void column(Column column);

  protected abstract void endMetadata(ServerStatus status);

  protected abstract void startRow();

  protected abstract void nullValue(Column column);

  /** The buffer is borrowed until this call returns. */
  protected abstract void text(Column column, ByteBuf value);

  /** An unsigned value above 2^63 comes as its bit pattern. By default it goes on as text. */
  protected void integer(Column column, long value) {
    passAsText(column);
  }

  /** A FLOAT or a DOUBLE. By default it goes on as text. */
  protected void real(Column column, double value) {
    passAsText(column);
  }

  /** By default it goes on as text. */
  protected void time(Column column, SqlTime value) {
    passAsText(column);
  }

  protected abstract void endRow();

  /** A value could not be read or written. The session ends, with an error for this command. */
  protected abstract void abortRow();

  @Override
  public final void columns(List<Column> columns, ServerStatus status) {
    startMetadata(columns.size());
    columns.forEach(this::column);
    endMetadata(status);
  }

  @Override
  public final void row(Row row) {
    startRow();
    current = row;
    try {
      for (index = 0; index < row.columns().size(); index++) {
        value(row);
      }
    } catch (RuntimeException failure) {
      abortRow();
      throw failure;
    } finally {
      current = null;
    }
    endRow();
  }

  private void value(Row row) {
    Column column = row.columns().get(index);
    ColumnType type = form == Form.BINARY ? column.type() : ColumnType.VAR_STRING;
    if (row.isNull(index)) {
      nullValue(column);
    } else if (type.isInteger()) {
      integer(column, row.longValue(index));
    } else if (type.isTemporal()) {
      time(column, row.timeValue(index));
    } else if (type == ColumnType.FLOAT || type == ColumnType.DOUBLE) {
      real(column, type == ColumnType.FLOAT ? row.floatValue(index) : row.doubleValue(index));
    } else {
      text(column, row.text(index));
    }
  }

  /** The row's own spelling keeps a FLOAT's digits and ZEROFILL, which Java's would not. */
  private void passAsText(Column column) {
    text(column, requireNonNull(current, "no row is being delivered").text(index));
  }
}
