package dev.keepopen.sql.json;

import static dev.keepopen.sql.json.Sql.fill;

import com.google.common.collect.ImmutableSortedMap;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/** MySQL's conversions between JSON and SQL values, as MariaDB expressions. */
public final class JsonConversions {
  private static final String INVALID_TEXT =
      Sql.failure(
          JsonError.INVALID_CAST.error("not JSON, or nested deeper than MariaDB's 31 levels"));

  private JsonConversions() {}

  /**
   * A JSON constant.
   *
   * @param literal writes text as SQL
   */
  public static Operand constant(JsonValue value, UnaryOperator<String> literal) {
    JsonText.checkNesting(value.nesting());
    return new Operand(Operand.Type.JSON, literal.apply(JsonWriter.MARIADB.write(value)), value);
  }

  /** The value as JSON, in which a string stays a string. SQL's NULL stays NULL. */
  public static Operand toJson(Operand value) {
    if (value.isJson() || value.type() == Operand.Type.NULL) {
      return value;
    }
    if (value.constant() != null) {
      return constant(value.constant(), Sql::text);
    }
    String template =
        switch (value.type()) {
          case BOOLEAN -> "ELT(1+#0,'false','true')";
          case EXACT -> "CAST(#0 AS CHAR)";
          case DOUBLE -> JsonText.doubleText("#0");
          case STRING -> "JSON_QUOTE(#0)";
          case DATE -> "JSON_QUOTE(CAST(#0 AS CHAR))";
          case DATETIME -> "JSON_QUOTE(CAST(CAST(#0 AS DATETIME(6)) AS CHAR))";
          case TIME -> "JSON_QUOTE(CAST(CAST(#0 AS TIME(6)) AS CHAR))";
          case BINARY -> "IF(#0 IS NULL,NULL,JSON_QUOTE(CONCAT('base64:type15:',TO_BASE64(#0))))";
          case UNKNOWN, JSON, NULL -> "IF(#0 IS NULL,NULL,JSON_EXTRACT(JSON_ARRAY(#0),'$[0]'))";
        };
    return Operand.json(fill(template, value.sql()));
  }

  /** The same as the text of a member or element, where SQL's NULL becomes JSON's. */
  public static String toElement(Operand value) {
    Operand json = toJson(value);
    boolean present = json.isJson() && json.constant() != null;
    return present ? json.sql() : fill("COALESCE(#0,'null')", json.sql());
  }

  /** The same as an argument that MariaDB's JSON functions insert without quoting it. */
  public static String toArgument(Operand value) {
    return fill("JSON_EXTRACT(#0,'$')", toElement(value));
  }

  /** {@code CAST(value AS JSON)}, which parses a string. */
  public static Operand cast(Operand value) {
    String literal = value.stringLiteral();
    if (literal != null) {
      return constant(JsonReader.cast(literal), Sql::text);
    }
    if (value.type() != Operand.Type.STRING && value.type() != Operand.Type.UNKNOWN) {
      return toJson(value);
    }
    return Operand.json(
        fill(
            "JSON_EXTRACT(IF(JSON_VALID(#0)=0,#1,#2),'$')",
            value.sql(),
            INVALID_TEXT,
            JsonText.respell(value.sql())));
  }

  /** The value where SQL wants a number or a truth value. */
  public static Operand toNumber(Operand value) {
    return value.isJson()
        ? new Operand(Operand.Type.DOUBLE, JsonText.asDouble(scalarText(value.sql())))
        : value;
  }

  /** The value as an operand of DIV, which loses no digit of a large integer. */
  public static Operand toDecimal(Operand value) {
    return value.isJson()
        ? new Operand(
            Operand.Type.EXACT, fill("CAST(#0 AS DECIMAL(65,30))", scalarText(value.sql())))
        : value;
  }

  /** The value as an operand of a bit operator: a fraction is rounded, but cut off in a string. */
  public static Operand toInteger(Operand value) {
    if (!value.isJson()) {
      return value;
    }
    String json = value.sql();
    return new Operand(
        Operand.Type.EXACT,
        fill(
            "IF(#0=1 AND NOT #1,CAST(#2 AS SIGNED),CAST(#3 AS SIGNED))",
            JsonText.rank(json),
            JsonText.isInteger(json),
            JsonText.asDouble(json),
            scalarText(json)));
  }

  /** Text that SQL converts as MySQL converts the JSON: true is 1, and a string is its content. */
  public static String scalarText(String json) {
    return fill("COALESCE(JSON_VALUE(#0,'$'),#0)", json);
  }

  public static Operand array(List<Operand> elements) {
    return container("[", elements.stream().map(JsonConversions::toElement).toList(), "]");
  }

  public static Operand object(Map<String, Operand> members) {
    members.keySet().forEach(JsonValue.Members::checkKey);
    List<String> parts = new ArrayList<>();
    ImmutableSortedMap.copyOf(members, JsonValue.KEY_ORDER)
        .forEach(
            (key, value) ->
                parts.add(Sql.text(JsonWriter.MARIADB.quote(key) + ": ") + "," + toElement(value)));
    return container("{", parts, "}");
  }

  // JSON_OBJECT would quote a value once a temporary table has made it forget that it is JSON.
  private static Operand container(String open, List<String> parts, String close) {
    String content = parts.isEmpty() ? "" : String.join(",', ',", parts) + ",";
    return Operand.json(fill("CONCAT('#0',#1'#2')", open, content, close));
  }
}
