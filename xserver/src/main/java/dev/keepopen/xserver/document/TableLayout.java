package dev.keepopen.xserver.document;

import static java.util.stream.Collectors.joining;

import com.google.common.base.Strings;
import dev.keepopen.session.TextRow;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.Operand;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * What a statement can use of a table's columns, or has to allow for.
 *
 * @param hasId MariaDB's {@code _id} holds the document's id
 * @param hasFloat some column is a FLOAT, which only a prepared statement delivers exactly
 * @param indexColumns the names of the columns that MariaDB's indexes added
 * @param leadingColumns those of them with which an index starts, quoted
 * @param textColumns the declared bytes of each CHAR and VARCHAR, and 0 for a TEXT, by the column's
 *     name in lower case
 */
record TableLayout(
    boolean hasId,
    boolean hasFloat,
    Set<String> indexColumns,
    Set<String> leadingColumns,
    Map<String, Integer> textColumns,
    Shortcuts shortcuts) {
  static final TableLayout UNKNOWN =
      new TableLayout(false, false, Set.of(), Set.of(), Map.of(), Shortcuts.NONE);

  /** What a statement may do to be quicker. */
  enum Shortcuts {
    /** Rest on any {@link Guess}. */
    ALL,
    /** Rest on guesses about indexes, but not about a document's text. */
    INDEXES,
    /** Read the table twice. */
    CERTAIN,
    NONE
  }

  // Columns of the answer to SHOW FULL COLUMNS.
  private static final int COLLATION = 2;
  private static final int KEY = 4;
  static final int DEFAULT = 5;
  static final int COMMENT = 8;

  /** Reads the answer to SHOW FULL COLUMNS. */
  static TableLayout of(List<TextRow> columns, boolean mariaDb) {
    boolean hasId = false;
    boolean hasFloat = false;
    Set<String> indexColumns = new TreeSet<>();
    Set<String> leading = new HashSet<>();
    Map<String, Integer> textColumns = new HashMap<>();
    for (TextRow column : columns) {
      String name = Strings.nullToEmpty(column.string(0));
      String type = Strings.nullToEmpty(column.string(1));
      if (!name.startsWith("$")) {
        hasFloat |= type.startsWith("float");
        hasId |= name.equals("_id") && MariaDbCollections.isId(column.string(DEFAULT));
        String collation = column.string(COLLATION);
        if (collation != null) {
          textColumns.put(name.toLowerCase(Locale.ROOT), DeclaredLengths.of(type, collation));
        }
      } else if (mariaDb) {
        indexColumns.add(name);
        if (!Strings.isNullOrEmpty(column.string(KEY))) {
          leading.add(TableName.quote(name));
        }
      }
    }
    Shortcuts shortcuts =
        indexColumns.isEmpty() && !(mariaDb && hasId) ? Shortcuts.NONE : Shortcuts.ALL;
    return new TableLayout(hasId, hasFloat, indexColumns, leading, textColumns, shortcuts);
  }

  TableLayout with(Shortcuts fewer) {
    return new TableLayout(hasId, hasFloat, indexColumns, leadingColumns, textColumns, fewer);
  }

  boolean mayGuess() {
    return shortcuts == Shortcuts.ALL || shortcuts == Shortcuts.INDEXES;
  }

  boolean isText(String column) {
    return textColumns.containsKey(column.toLowerCase(Locale.ROOT));
  }

  @Nullable String valueColumn(JsonPath path) {
    return indexColumns.isEmpty() ? null : present(SearchKey.valueColumn(path));
  }

  @Nullable String keyColumn(SearchKey key, JsonPath path) {
    return indexColumns.isEmpty() ? null : present(key.column(path));
  }

  boolean hasElementTables() {
    return indexColumns.stream().anyMatch(column -> column.startsWith("$e"));
  }

  /** Null if the path has no array index. */
  @Nullable ElementTable elementTable(JsonPath path) {
    for (SearchKey key : SearchKey.values()) {
      String prefix = ElementTable.prefix(key, path);
      for (String column : indexColumns) {
        if (column.startsWith(prefix)) {
          return new ElementTable(column);
        }
      }
    }
    return null;
  }

  /** The keys of an operand that is a {@link #valueColumn}; none for any other. */
  List<SearchKey.Stored> keysOf(Operand operand) {
    String sql = operand.sql();
    if (!operand.isJson() || !sql.startsWith("`$") || !sql.endsWith("`")) {
      return List.of();
    }
    List<SearchKey.Stored> keys = new ArrayList<>();
    for (SearchKey key : SearchKey.values()) {
      String column = present(key.columnBeside(sql.substring(1, sql.length() - 1)));
      if (column != null) {
        keys.add(new SearchKey.Stored(key, column));
      }
    }
    return keys;
  }

  /** A comparison of an indexed value with a constant, if a key alone can decide it. */
  @Nullable String compareByKey(Operand indexed, String operator, Operand other) {
    JsonValue constant = other.constant();
    if (constant == null || other.type() == Operand.Type.NULL) {
      return null;
    }
    for (SearchKey.Stored key : keysOf(indexed)) {
      if (key.kind().identifies(constant)) {
        return "(" + key.column() + operator + key.kind().of(constant) + ")";
      }
    }
    return null;
  }

  private @Nullable String present(@Nullable String column) {
    return column != null && indexColumns.contains(column) ? TableName.quote(column) : null;
  }

  /** MariaDB cannot generate the column of a spatial index, so every update has to refresh it. */
  String refreshAssignments() {
    return indexColumns.stream()
        .filter(name -> name.startsWith(IndexField.SPATIAL_PREFIX))
        .map(name -> "," + TableName.quote(name) + "=DEFAULT")
        .collect(joining());
  }
}
