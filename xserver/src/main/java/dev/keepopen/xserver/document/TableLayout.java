package dev.keepopen.xserver.document;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Strings;
import dev.keepopen.session.TextRow;
import dev.keepopen.sql.json.JsonPath;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * What a statement can use of a table's columns, or has to allow for.
 *
 * @param hasId MariaDB's {@code _id} holds the document's id
 * @param hasFloat some column is a FLOAT, which only a prepared statement delivers exactly
 * @param indexColumns the names of the columns that MariaDB's indexes added
 */
record TableLayout(boolean hasId, boolean hasFloat, Set<String> indexColumns) {
  static final TableLayout UNKNOWN = new TableLayout(false, false, Set.of());

  /** Reads the answer to SHOW COLUMNS. */
  static TableLayout of(List<TextRow> columns, boolean mariaDb) {
    boolean hasId = false;
    boolean hasFloat = false;
    Set<String> indexColumns = new TreeSet<>();
    for (TextRow column : columns) {
      String name = Strings.nullToEmpty(column.string(0));
      String type = Strings.nullToEmpty(column.string(1));
      if (!name.startsWith("$")) {
        hasFloat |= type.startsWith("float");
        hasId |= name.equals("_id") && MariaDbCollections.isId(column.string(4));
      } else if (mariaDb) {
        indexColumns.add(name);
      }
    }
    return new TableLayout(hasId, hasFloat, indexColumns);
  }

  @Nullable String valueColumn(JsonPath path) {
    return indexColumns.isEmpty() ? null : present(SearchKey.valueColumn(path));
  }

  @Nullable String keyColumn(SearchKey key, JsonPath path) {
    return indexColumns.isEmpty() ? null : present(key.column(path));
  }

  private @Nullable String present(String column) {
    return indexColumns.contains(column) ? TableName.quote(column) : null;
  }

  /** MariaDB cannot generate the column of a spatial index, so every update has to refresh it. */
  String refreshAssignments() {
    return indexColumns.stream()
        .filter(name -> name.startsWith(IndexField.SPATIAL_PREFIX))
        .map(name -> "," + TableName.quote(name) + "=DEFAULT")
        .collect(joining());
  }
}
