package dev.keepopen.session;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A row that owns its values, so it outlives the call that delivered the original. */
public final class TextRow implements Row {
  private final List<Column> columns;
  private final List<@Nullable Bytes> values;

  /** The values are spelled as in a text result; null stands for NULL. */
  public TextRow(List<Column> columns, List<@Nullable Bytes> values) {
    checkArgument(columns.size() == values.size(), "one value per column is needed");
    this.columns = columns;
    this.values = new ArrayList<>(values);
  }

  public static TextRow copyOf(Row row) {
    List<@Nullable Bytes> values = new ArrayList<>();
    for (int i = 0; i < row.columns().size(); i++) {
      values.add(row.isNull(i) ? null : Bytes.wrap(ByteBufUtil.getBytes(row.text(i))));
    }
    return new TextRow(row.columns(), values);
  }

  @Override
  public List<Column> columns() {
    return columns;
  }

  @Override
  public boolean isNull(int column) {
    return values.get(column) == null;
  }

  @Override
  public ByteBuf text(int column) {
    return Unpooled.wrappedBuffer(
        requireNonNull(values.get(column), "the value is NULL").toArray());
  }

  public @Nullable Bytes bytes(int column) {
    return values.get(column);
  }

  /** The value read as UTF-8, or null for NULL. */
  public @Nullable String string(int column) {
    Bytes value = values.get(column);
    return value == null ? null : value.toString();
  }

  @Override
  public String toString() {
    return values.toString();
  }
}
