package dev.keepopen.xserver.document;

import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Row;
import dev.keepopen.session.SqlTime;
import dev.keepopen.sql.json.JsonSpelling;
import dev.keepopen.xserver.request.ResultEditor;
import io.netty.buffer.ByteBuf;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Makes a Find's JSON on MariaDB look as MySQL's: reported as JSON, and in MySQL's spelling. */
final class JsonResults implements ResultEditor {
  private static final long LONGEST_JSON = 0xFFFF_FFFFL;

  private final boolean isDocument;
  private boolean[] isJson = new boolean[0];
  private @Nullable View view;

  /**
   * @param isDocument the only column is a document, even if the engine takes it for text
   */
  JsonResults(boolean isDocument) {
    this.isDocument = isDocument;
  }

  @Override
  public List<Column> columns(List<Column> columns) {
    List<Column> shown = isDocument ? List.of(asJson(columns.get(0))) : columns;
    isJson = new boolean[shown.size()];
    for (int i = 0; i < isJson.length; i++) {
      isJson[i] = shown.get(i).isJson();
    }
    return shown;
  }

  private static Column asJson(Column column) {
    return new Column(
        column.schema(),
        column.table(),
        column.originalTable(),
        column.name(),
        column.originalName(),
        ColumnType.JSON,
        Column.BINARY_COLLATION,
        LONGEST_JSON,
        column.flags(),
        0,
        "",
        "",
        null);
  }

  @Override
  public boolean warnsBeforeError() {
    return CRUD.warnsBeforeError();
  }

  @Override
  public Row row(Row row) {
    if (view == null) {
      view = new View(row);
    }
    view.row = row;
    return view;
  }

  private final class View implements Row {
    private Row row;

    View(Row row) {
      this.row = row;
    }

    @Override
    public List<Column> columns() {
      return row.columns();
    }

    @Override
    public boolean isNull(int column) {
      return row.isNull(column);
    }

    @Override
    public ByteBuf text(int column) {
      return isJson[column] ? JsonSpelling.asMySql(row.text(column)) : row.text(column);
    }

    @Override
    public long longValue(int column) {
      return row.longValue(column);
    }

    @Override
    public double doubleValue(int column) {
      return row.doubleValue(column);
    }

    @Override
    public float floatValue(int column) {
      return row.floatValue(column);
    }

    @Override
    public SqlTime timeValue(int column) {
      return row.timeValue(column);
    }
  }
}
