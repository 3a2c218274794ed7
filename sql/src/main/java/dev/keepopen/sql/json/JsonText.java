package dev.keepopen.sql.json;

import static dev.keepopen.sql.json.Sql.bytes;
import static dev.keepopen.sql.json.Sql.fill;
import static java.util.stream.Collectors.joining;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import java.util.Collection;
import java.util.regex.Pattern;

/**
 * MariaDB expressions that see through the spelling of JSON text: escapes, duplicate keys, the
 * order of keys and the notation of numbers. Arguments and results are SQL.
 */
public final class JsonText {
  /** MariaDB takes text with more arrays and objects inside each other for invalid. */
  public static final int MAX_NESTING = 31;

  // The values of rank(), in MySQL's order of types. Then come false and true.
  public static final int NULL = 0;
  public static final int NUMBER = 1;
  public static final int STRING = 2;
  public static final int OBJECT = 3;
  public static final int ARRAY = 4;
  static final int FALSE = 5;
  static final int TRUE = 6;

  private static final String A_STRING = "\"(?:[^\"\\\\]++|\\\\.)*+\"";

  /** A regular expression's last alternative, which keeps the others out of strings. */
  static final String OUTSIDE_STRINGS = "|" + A_STRING + "(*SKIP)(*F)";

  private static final String GRAMMAR =
      "(?(DEFINE)(?<s>"
          + A_STRING
          + ")(?<v>\\s*+(?:(?&s)|[\\[{](?:[^\\[\\]{}\"]++|(?&v))*+[\\]}]|[-+.\\w]++)\\s*+))";

  private static final String HAS_ESCAPES =
      "LOCATE(CAST(X'5c75' AS BINARY),#0) OR LOCATE(CAST(X'5c2f' AS BINARY),#0)";

  private static final String RESPELLED =
      fill(
          "IF(LOCATE(X'5c75',CAST(#0 AS BINARY)) OR LOCATE(X'5c2f',CAST(#0 AS BINARY)),#1,#0)",
          "#0",
          respelled("#0"));

  // Most documents have no such escapes. So this neither copies each one for a cast, nor has the
  // engine compile the patterns for each statement, which it does if they are constants.
  private static final String RESPELLED_COLUMN =
      fill("IF(" + HAS_ESCAPES + ",#1,#0)", "#0", respelled("IF(#1 IS NULL,NULL,#0)"));

  private JsonText() {}

  /**
   * A template for respelling. The whole text becomes one JSON string, which JSON_VALUE decodes and
   * JSON_QUOTE encodes again. Meanwhile a backslash marks the strings' delimiters and backslashes.
   * REPLACE would be simpler, but takes time quadratic in the length of the text.
   *
   * @param pattern a template that makes an argument of a pattern and the text
   */
  private static String respelled(String pattern) {
    String marked =
        replaceMatches(
            "JSON_EXTRACT(CONVERT(#0 USING utf8mb4),'$')",
            fill(pattern, bytes("(?|(\")|(\\\\)(?:\\\\|u005[cC]))|\\\\.(*SKIP)(*F)"), "#0"),
            "\\\\\\\\\\\\\\1");
    return replaceMatches(
        "JSON_QUOTE(JSON_VALUE(CONCAT('\"'," + marked + ",'\"'),'$'))",
        fill(pattern, bytes("\\\\\\\\(?|\\\\(\")|(\\\\\\\\))|^\"|\"\\z"), "#0"),
        "\\1");
  }

  /** Throws a {@code SqlException} if MariaDB cannot hold JSON that is nested so deeply. */
  public static void checkNesting(int nesting) {
    if (nesting > MAX_NESTING) {
      throw new SqlException(tooDeep());
    }
  }

  public static SqlError tooDeep() {
    return JsonError.TOO_DEEP.error("MariaDB", MAX_NESTING);
  }

  /** The text with only the escapes that JSON demands, so that equal strings have equal bytes. */
  public static String respell(String text) {
    return fill(RESPELLED, text);
  }

  /** The same for a column, and cheaper. Tables' definitions have the other form. */
  static String respellColumn(String column) {
    return fill(RESPELLED_COLUMN, column);
  }

  /** Whether a column's text may have needless escapes or duplicate keys. If not, it is plain. */
  public static String isNotPlain(String column) {
    return fill(HAS_ESCAPES + " OR #1", column, hasDuplicates(column));
  }

  /** MySQL's JSON_EXTRACT for one path, on respelled text. */
  public static String extract(String json, JsonPath path) {
    String source =
        path.hasWildcard()
            ? withoutDuplicates(json)
            : withoutDuplicates(json, path.keys().toList());
    return fill("JSON_EXTRACT(#0,#1)", source, path(path.toString(), json));
  }

  /** The same on a column as it is stored, and quick enough for a scan. */
  public static String extractFromColumn(String column, JsonPath path) {
    return extractFromColumn(column, respellColumn(column), path);
  }

  /** The same on a column that is known to be {@linkplain #isNotPlain plain}. */
  public static String extractFromPlain(String column, JsonPath path) {
    if (path.isRoot() || path.hasWildcard()) {
      return fill("JSON_EXTRACT(#0,#1)", column, path(path.toString(), column));
    }
    String value = column;
    for (JsonPath.Step step : path.steps()) {
      value = fill("JSON_EXTRACT(#0,#1)", value, path(JsonPath.ROOT.with(step).toString(), column));
    }
    return value;
  }

  /** The same as a table's definition has it, which is a storage format. */
  public static String extractInDefinition(String column, JsonPath path) {
    return extractFromColumn(column, respell(column), path);
  }

  private static String extractFromColumn(String column, String respelled, JsonPath path) {
    if (path.isRoot() || path.hasWildcard()) {
      return extract(respelled, path);
    }
    String value = respelled;
    for (JsonPath.Step step : path.steps()) {
      String stepPath = path(JsonPath.ROOT.with(step).toString(), column);
      // Two paths make MariaDB list every match, and of duplicate keys MySQL keeps the last.
      value =
          step instanceof JsonPath.Member
              ? fill(
                  "JSON_EXTRACT(JSON_EXTRACT(#0,#1,#1),#2)",
                  value,
                  stepPath,
                  path("$[last]", column))
              : fill("JSON_EXTRACT(#0,#1)", value, stepPath);
    }
    return value;
  }

  /**
   * A path as an argument. MariaDB counts from an array's end only in the row for which it parses
   * the path, so such a path has to look as if it varied with the document.
   */
  public static String path(String path, String document) {
    boolean fromEnd = path.contains("[last") || path.contains("to last");
    return fromEnd ? fill("CONCAT(#0,LEFT(#1,0))", Sql.text(path), document) : Sql.text(path);
  }

  /** The place of a value's type in MySQL's order. */
  public static String rank(String json) {
    return fill("MOD(LOCATE(LEFT(#0,1),'\"{[ftn')+1,7)", json);
  }

  /** The same for a constant. */
  public static int rank(JsonValue value) {
    if (value instanceof JsonValue.Bool bool) {
      return bool.value() ? TRUE : FALSE;
    }
    if (value.isContainer()) {
      return value instanceof JsonValue.Members ? OBJECT : ARRAY;
    }
    return value instanceof JsonValue.Text
        ? STRING
        : value instanceof JsonValue.Null ? NULL : NUMBER;
  }

  /** MySQL's JSON_UNQUOTE. MariaDB's own loses characters outside the Basic Multilingual Plane. */
  public static String unquote(String json) {
    return Sql.exact(
        fill(
            "CASE #1 WHEN 2 THEN JSON_VALUE(#0,'$') WHEN 1 THEN #2 ELSE #0 END",
            json,
            rank(json),
            numberText(json)));
  }

  /** A JSON number as MySQL prints it. */
  static String numberText(String number) {
    return fill("IF(#1,#0,#2)", number, isInteger(number), doubleText(asDouble(number)));
  }

  static String isInteger(String number) {
    return fill("(#0 REGEXP '^-?[0-9]{1,20}$')", number);
  }

  static String asDouble(String number) {
    return fill("CAST(#0 AS DOUBLE)", number);
  }

  /** A DOUBLE as JSON, where a whole one keeps its point. */
  public static String doubleText(String value) {
    return fill("REGEXP_REPLACE(CAST(#0 AS CHAR),'^-?[0-9]+$',#1)", value, Sql.text("\\0.0"));
  }

  /** Compact text that is the same for two values exactly if MySQL calls them equal. */
  static String normalize(String json) {
    return fill(
        "JSON_NORMALIZE(IF(#0=1,#1,#2))", rank(json), numberText(json), withoutDuplicates(json));
  }

  /**
   * A respelled document without spaces or duplicate keys, and with every number in the form {@code
   * 1.25E2}.
   *
   * @param markDoubles whether a {@code d} follows the numbers that are not written as integers
   */
  public static String canonical(String document, boolean markDoubles) {
    String distinct = withoutDuplicates(document);
    if (!markDoubles) {
      return "JSON_NORMALIZE(" + distinct + ")";
    }
    // An object carries the mark through the normalization. No respelled text has its key.
    String real = "-?\\d++(?:[.eE][-+.eE\\d]*+|(*SKIP)(*F))";
    String wrapped = replace(distinct, real + OUTSIDE_STRINGS, "{\"\\\\/\":\\0}");
    return replace("JSON_NORMALIZE(" + wrapped + ")", "\\{\"\\\\/\":([^}]*)}", "\\1d");
  }

  /** Respelled text without the members that a later one of the same key overrides. */
  static String withoutDuplicates(String json) {
    // The removal takes time quadratic in an object's size, so it runs only where it has work.
    return fill("IF(#1,#2,#0)", json, hasDuplicates(json), withoutOverridden(json, "(?&s)"));
  }

  /** Once the keys are sorted, duplicates are neighbours. */
  private static String hasDuplicates(String json) {
    String neighbours = "((?&s)):(?&v),\\1:" + OUTSIDE_STRINGS + GRAMMAR;
    return matches("JSON_NORMALIZE(" + json + ")", neighbours);
  }

  /** The same, but only for the given keys. */
  static String withoutDuplicates(String json, Collection<String> keys) {
    if (keys.isEmpty()) {
      return json;
    }
    return withoutOverridden(
        json,
        keys.stream().map(JsonWriter.MARIADB::quote).map(Pattern::quote).collect(joining("|")));
  }

  private static String withoutOverridden(String json, String key) {
    String overridden = "(" + key + ")\\s*:(?&v),\\s*(?=(?:(?&v):(?&v),)*?\\s*\\1\\s*:)";
    return replace(json, overridden + OUTSIDE_STRINGS + GRAMMAR, "");
  }

  /** Turns the numbers that match into strings which no respelled text can hold. */
  static String numbersAsStrings(String json, String number) {
    return replace(json, number + OUTSIDE_STRINGS, "\"\\\\uFFFF\\0\"");
  }

  // Patterns run on bytes: on characters, every match would check the whole text's encoding again.
  public static String matches(String json, String pattern) {
    return fill("(CAST(#0 AS BINARY) REGEXP #1)", json, bytes(pattern));
  }

  static String replace(String json, String pattern, String replacement) {
    return replaceMatches(json, bytes(pattern), replacement);
  }

  private static String replaceMatches(String json, String patternSql, String replacement) {
    return Sql.exact(
        fill("REGEXP_REPLACE(CAST(#0 AS BINARY),#1,#2)", json, patternSql, bytes(replacement)));
  }

  /**
   * An object's distinct keys as an array, which is not respelled. JSON_KEYS misses duplicates
   * after a key with an escaped quote.
   */
  static String keys(String object) {
    return "JSON_KEYS(" + replace(object, "\\\\\\\\(*SKIP)(*F)|\\\\\"", "\\\\u0022") + ")";
  }

  /** The current key of the {@link #elements} of such an array, respelled. */
  static String key(String alias) {
    return fill("JSON_QUOTE(JSON_VALUE(#0,'$'))", element(alias));
  }

  /** A table of the elements of an array, which its column {@code $i} numbers. */
  public static String elements(String array, String alias) {
    return fill(
        "JSON_TABLE(#0,'$[*]' COLUMNS(`$i` FOR ORDINALITY,`$e` JSON PATH '$')) #1", array, alias);
  }

  /** The current element of such a table. */
  public static String element(String alias) {
    return alias + ".`$e`";
  }
}
