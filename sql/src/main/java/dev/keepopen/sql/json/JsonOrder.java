package dev.keepopen.sql.json;

import static dev.keepopen.sql.json.JsonText.asDouble;
import static dev.keepopen.sql.json.JsonText.rank;
import static dev.keepopen.sql.json.Sql.fill;

import java.util.List;

/** MySQL's comparison, ordering and grouping of JSON values, as MariaDB expressions. */
public final class JsonOrder {
  /** From here on, neighbouring integers share a double. */
  private static final double INEXACT = 0x1p53;

  /** SQL cannot recurse, so each level of arrays inside arrays is written out. */
  private static final int ARRAY_LEVELS = 4;

  private static final String TOO_DEEP =
      Sql.failure(
          JsonError.ENGINE_LIMIT.error(
              "MariaDB cannot order arrays that differ more than "
                  + ARRAY_LEVELS
                  + " levels down"));

  private JsonOrder() {}

  /**
   * Compares two values of which at least one is JSON.
   *
   * @param operator one of {@code = != <> < <= > >=}
   */
  public static String compare(Operand left, String operator, Operand right) {
    if (!left.isJson() || (left.constant() != null && right.isJson() && right.constant() == null)) {
      return compare(right, mirror(operator), left);
    }
    String json = left.sql();
    return switch (right.type()) {
      case NULL -> fill("(#0 IS NULL=NULL)", json);
      // Stored text holds no such values, and they rank above all that it can hold.
      case DATE, DATETIME, TIME, BINARY ->
          fill("IF(#0 IS NULL OR #1 IS NULL,NULL,0#21)", json, right.sql(), operator);
      default -> compareJson(json, operator, JsonConversions.toJson(right));
    };
  }

  /** The operator that says the same once its operands have changed places. */
  public static String mirror(String operator) {
    return switch (operator) {
      case "<", "<=" -> operator.replace('<', '>');
      case ">", ">=" -> operator.replace('>', '<');
      default -> operator;
    };
  }

  private static String compareJson(String left, String operator, Operand right) {
    boolean equality = mirror(operator).equals(operator);
    JsonValue constant = right.constant();
    if (constant != null && !constant.isContainer()) {
      return compareScalar(left, operator, equality, constant);
    }
    return equality
        ? fill("(#0#1#2)", JsonText.normalize(left), operator, JsonText.normalize(right.sql()))
        : fill("(#0#10)", sign(left, right.sql(), ARRAY_LEVELS), operator);
  }

  private static String compareScalar(
      String json, String operator, boolean equality, JsonValue constant) {
    String spelled = JsonWriter.MARIADB.write(constant);
    int rank = rank(constant);
    if (equality && rank != JsonText.NUMBER) {
      return fill("(CAST(#0 AS BINARY)#1#2)", json, operator, Sql.bytes(spelled));
    }
    String byRank = fill("(#0#1#2)", rank(json), operator, Integer.toString(rank));
    String byValue;
    if (constant instanceof JsonValue.Text text) {
      byValue = content(json) + operator + Sql.bytes(text.value());
    } else if (rank != JsonText.NUMBER) {
      return byRank;
    } else if (Math.abs(Double.parseDouble(spelled)) < INEXACT) {
      byValue = asDouble(json) + operator + spelled;
    } else {
      byValue = numberSign(json, Sql.text(spelled)) + operator + "0";
    }
    return fill("IF(#0=#1,#2,#3)", rank(json), Integer.toString(rank), byValue, byRank);
  }

  /** -1, 0 or 1. MySQL leaves the order of two objects open, but puts the smaller first. */
  private static String sign(String left, String right, int levels) {
    return fill(
        "CASE IF(#0=#1,#0,-1) WHEN 1 THEN #2 WHEN 2 THEN STRCMP(#3,#4) WHEN 3 THEN #5"
            + " WHEN 4 THEN #6 ELSE SIGN(#0-#1) END",
        rank(left),
        rank(right),
        numberSign(left, right),
        content(left),
        content(right),
        fill(
            "COALESCE(NULLIF(SIGN(#0-#1),0),STRCMP(#2,#3))",
            size(left),
            size(right),
            JsonText.normalize(left),
            JsonText.normalize(right)),
        levels == 0 ? TOO_DEEP : arraySign(left, right, levels));
  }

  private static String numberSign(String left, String right) {
    return fill(
        "IF(#0=#1,SIGN(#2-#3),IF(#0<#1,-1,1))",
        asDouble(left),
        asDouble(right),
        exactDigits(left),
        exactDigits(right));
  }

  /** The first pair of elements that differ decides, or else the length. */
  private static String arraySign(String left, String right, int levels) {
    String leftTable = "`$l" + levels + "`";
    String rightTable = "`$r" + levels + "`";
    String leftElement = JsonText.element(leftTable);
    String rightElement = JsonText.element(rightTable);
    return fill(
        "COALESCE((SELECT #0 FROM #1 JOIN #2 USING(`$i`) WHERE #3<>#4 ORDER BY `$i` LIMIT 1),"
            + "SIGN(JSON_LENGTH(#5)-JSON_LENGTH(#6)))",
        sign(leftElement, rightElement, levels - 1),
        JsonText.elements(left, leftTable),
        JsonText.elements(right, rightTable),
        JsonText.normalize(leftElement),
        JsonText.normalize(rightElement),
        left,
        right);
  }

  /** What ORDER BY needs in the value's place. Like MySQL, it orders containers by size alone. */
  public static List<String> sortKeys(String json) {
    String rank = rank(json);
    return List.of(
        rank,
        fill(
            "CASE #0 WHEN 1 THEN #1 WHEN 3 THEN #2 WHEN 4 THEN JSON_LENGTH(#3) END",
            rank,
            asDouble(json),
            size(json),
            json),
        fill("IF(#0=1,#1,0)", rank, exactDigits(json)),
        fill("IF(#0=2,#1,NULL)", rank, content(json)));
  }

  /**
   * What GROUP BY needs in the value's place: a digest, as it reads only the start of long text.
   */
  public static String groupKey(String json) {
    return fill("UNHEX(SHA2(#0,256))", JsonText.normalize(json));
  }

  /** Tells apart numbers that are the same double. */
  private static String exactDigits(String number) {
    return fill(
        "IF(ABS(#0) BETWEEN 9e15 AND 2e19,CAST(#1 AS DECIMAL(20)),0)",
        asDouble(number),
        JsonText.numberText(number));
  }

  private static String size(String object) {
    return fill("JSON_LENGTH(#0)", JsonText.keys(object));
  }

  private static String content(String string) {
    return fill("CAST(JSON_VALUE(#0,'$') AS BINARY)", string);
  }
}
