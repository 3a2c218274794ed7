package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Utf8;
import com.google.common.cache.CacheBuilder;
import com.google.common.cache.CacheLoader;
import com.google.common.cache.LoadingCache;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.Sql;
import org.jspecify.annotations.Nullable;

/**
 * The two kinds of column by which MariaDB finds documents. A key never decreases as the JSON value
 * grows, whatever its type, so a range of values lies inside a range of keys. Different values may
 * share a key. Names and definitions are part of the storage format.
 */
enum SearchKey {
  /** Tells numbers apart. JSON's null is the lowest key, and all other types share the highest. */
  NUMBER("$kn_"),
  /** The digit of the type's rank, then the first bytes of a string. */
  TEXT("$kt_");

  /** Sixteen such parts fit into an InnoDB key. */
  private static final int TEXT_BYTES = 191;

  /** Below this size, no two of JSON's numbers share a double. */
  private static final double EXACT_BELOW = 9e15;

  private static final String VALUE_PREFIX = "$v_";
  private static final String HIGHEST = "1.7976931348623157e308";
  private static final String LOWEST = "-" + HIGHEST;

  /** A request looks each of its paths up several times. The weight is in characters. */
  private static final LoadingCache<JsonPath, String> DIGESTS =
      CacheBuilder.newBuilder()
          .maximumWeight(200_000)
          .<JsonPath, String>weigher((path, digest) -> digest.length() + path.toString().length())
          .build(CacheLoader.from(path -> TableName.digest(path.toString())));

  private final String prefix;

  SearchKey(String prefix) {
    this.prefix = prefix;
  }

  String column(JsonPath path) {
    return prefix + digest(path);
  }

  /** The column that holds the JSON value at the path, from which the others are computed. */
  static String valueColumn(JsonPath path) {
    return VALUE_PREFIX + digest(path);
  }

  static String digest(JsonPath path) {
    return DIGESTS.getUnchecked(path);
  }

  /** The name of this key's column for the path of a {@link #valueColumn}; null for another. */
  @Nullable String columnBeside(String valueColumn) {
    return valueColumn.startsWith(VALUE_PREFIX)
        ? prefix + valueColumn.substring(VALUE_PREFIX.length())
        : null;
  }

  /** The column's type and expression. */
  String definition(String value) {
    return type() + " AS (" + expression(value) + ")";
  }

  String type() {
    return this == NUMBER ? "DOUBLE" : "VARBINARY(" + TEXT_BYTES + ")";
  }

  /** The key of a JSON value that is given as SQL. */
  String expression(String value) {
    String rank = JsonText.rank(value);
    return switch (this) {
      case NUMBER ->
          fill(
              "CASE SIGN(#1-1) WHEN -1 THEN #2 WHEN 0 THEN CAST(#0 AS DOUBLE) WHEN 1 THEN #3 END",
              value,
              rank,
              LOWEST,
              HIGHEST);
      case TEXT ->
          fill(
              "LEFT(CAST(IF(#1=2,CONCAT('2',JSON_VALUE(#0,'$')),#1) AS BINARY),#2)",
              value,
              rank,
              Integer.toString(TEXT_BYTES));
    };
  }

  /** Whether no other value has this one's key, so that comparing keys is comparing values. */
  boolean identifies(JsonValue value) {
    if (JsonText.rank(value) == JsonText.NUMBER) {
      return this == NUMBER && Math.abs(asDouble(value)) < EXACT_BELOW;
    }
    return this == TEXT
        && (value instanceof JsonValue.Text text
            ? 1 + Utf8.encodedLength(text.value()) < TEXT_BYTES
            : !value.isContainer());
  }

  /** A condition for the keys that different values can share. */
  String isShared(String column) {
    return this == NUMBER
        ? fill("ABS(#0)>=#1", column, Double.toString(EXACT_BELOW))
        : fill(
            "(OCTET_LENGTH(#0)=#1 OR #0 IN ('1','3','4'))", column, Integer.toString(TEXT_BYTES));
  }

  /** A value's key, as SQL. */
  String of(JsonValue value) {
    int rank = JsonText.rank(value);
    if (this == TEXT) {
      return value instanceof JsonValue.Text text
          ? ofString(text.value().getBytes(UTF_8))
          : "'" + rank + "'";
    }
    if (rank == JsonText.NUMBER) {
      return Double.toString(asDouble(value));
    }
    return rank < JsonText.NUMBER ? LOWEST : HIGHEST;
  }

  private static double asDouble(JsonValue number) {
    return number instanceof JsonValue.Int integer
        ? integer.value().doubleValue()
        : ((JsonValue.Real) number).value();
  }

  /** The {@link #TEXT} key of a string with these bytes. */
  static String ofString(byte[] content) {
    byte[] key = new byte[Math.min(1 + content.length, TEXT_BYTES)];
    key[0] = '0' + JsonText.STRING;
    System.arraycopy(content, 0, key, 1, key.length - 1);
    return Sql.hex(key);
  }

  /** A condition for the values that are not of the type which this key tells apart. */
  String otherTypes(String column) {
    return this == NUMBER
        ? fill("#0 IN (#1,#2)", column, LOWEST, HIGHEST)
        : fill("#0<'2' OR #0>='3'", column);
  }

  /**
   * A key that a table has.
   *
   * @param column quoted
   */
  record Stored(SearchKey kind, String column) {
    String isShared() {
      return kind.isShared(column);
    }

    /**
     * The JSON value of rows that are grouped by this key, if it is not shared. The result is short
     * enough for a temporary table in memory.
     */
    String ofGroup(String value) {
      // Only the text tells 1 from 1.0.
      return kind == NUMBER
          ? fill("MIN(LEFT(IF(LENGTH(#0)>40,#1,#0),40))", value, JsonText.doubleText(column))
          : Sql.exact(
              fill(
                  "CASE LEFT(MIN(#0),1) WHEN '2' THEN IF(MIN(#0)='2','\"\"',JSON_QUOTE(CONVERT(SUBSTRING(MIN(#0),2) USING utf8mb4)))"
                      + " WHEN '0' THEN 'null' WHEN '5' THEN 'false' WHEN '6' THEN 'true' END",
                  column));
    }
  }
}
