package dev.keepopen.sql.json;

import static dev.keepopen.sql.json.JsonText.element;
import static dev.keepopen.sql.json.JsonText.elements;
import static dev.keepopen.sql.json.Sql.fill;

/**
 * MySQL's JSON_CONTAINS and JSON_OVERLAPS as MariaDB expressions. MariaDB's own compare strings by
 * their spelling and numbers as doubles with a tolerance, and they flatten arrays inside arrays.
 */
public final class JsonContainment {
  private static final String ARRAY_IN_ARRAY = "[\\[,]\\[" + JsonText.OUTSIDE_STRINGS;
  private static final String NORMAL_NUMBER = "-?\\d[-.\\dE]*+";
  private static final String TOO_DEEP =
      Sql.failure(
          JsonError.ENGINE_LIMIT.error(
              "MariaDB cannot test containment of arrays in arrays below the first level"));

  private JsonContainment() {}

  /** Whether the first JSON value contains the second. */
  public static String contains(Operand target, Operand candidate) {
    JsonValue constant = candidate.constant();
    if (constant != null && !constant.isContainer() && JsonText.rank(constant) != JsonText.NUMBER) {
      // Respelled text has one spelling for such a value, and no object contains it.
      return fill("JSON_CONTAINS(#0,#1)", target.sql(), candidate.sql());
    }
    String whole = comparable(target);
    String part = comparable(candidate);
    String flattened = fill("JSON_CONTAINS(#0,#1)", whole, part);
    if (!mayNestArrays(candidate)) {
      return flattened;
    }
    return fill(
        "CASE #0 WHEN 0 THEN 0 WHEN 1 THEN IF(#1,#2,1) END",
        flattened,
        nestsArrays(part),
        mayNestArrays(target) ? containsNested(whole, part) : "0");
  }

  /** An array among the candidate's elements must be contained in one array of the target. */
  private static String containsNested(String whole, String part) {
    return fill(
        "CASE WHEN NOT #0 THEN 0 WHEN #1=#2 THEN 1 WHEN LEFT(#2,1)<>'[' THEN #3"
            + " ELSE NOT EXISTS(SELECT 1 FROM #4 WHERE (LEFT(#5,1)='[' OR #6)"
            + " AND NOT EXISTS(SELECT 1 FROM #7 WHERE #8)) END",
        nestsArrays(whole),
        whole,
        part,
        TOO_DEEP,
        elements(part, "`$p`"),
        element("`$p`"),
        nestsArrays(element("`$p`")),
        elements(whole, "`$w`"),
        fill(
            "CASE WHEN #0=#1 THEN 1 WHEN LEFT(#1,1)='[' AND LEFT(#0,1)<>'[' THEN 0"
                + " WHEN NOT JSON_CONTAINS(#0,#1) THEN 0 WHEN NOT #3 THEN 1 WHEN NOT #2 THEN 0 ELSE #4 END",
            element("`$w`"),
            element("`$p`"),
            nestsArrays(element("`$w`")),
            nestsArrays(element("`$p`")),
            TOO_DEEP));
  }

  /** Whether two JSON values share an element, or two objects a member. */
  public static String overlaps(Operand first, Operand second) {
    String left = JsonText.normalize(first.sql());
    String right = JsonText.normalize(second.sql());
    String sharedMember =
        fill(
            "EXISTS(SELECT 1 FROM #0 WHERE JSON_EXTRACT(#1,CONCAT('$.',#3))"
                + " COLLATE utf8mb4_bin=JSON_EXTRACT(#2,CONCAT('$.',#3)) COLLATE utf8mb4_bin)",
            elements(JsonText.keys(left), "`$k`"),
            left,
            right,
            JsonText.key("`$k`"));
    String sharedElement =
        fill(
            "EXISTS(SELECT 1 FROM #0,#1 WHERE #2=#3)",
            elements(asArray(first, left), "`$a`"),
            elements(asArray(second, right), "`$b`"),
            element("`$a`"),
            element("`$b`"));
    return fill(
        "CASE WHEN #0 IS NULL OR #1 IS NULL THEN NULL"
            + " WHEN LEFT(#0,1)='{' AND LEFT(#1,1)='{' THEN #2 ELSE #3 END",
        first.sql(),
        second.sql(),
        sharedMember,
        sharedElement);
  }

  /** MySQL's {@code value MEMBER OF (array)}. It names each operand once, and in that order. */
  public static String memberOf(String value, String array) {
    return fill(
        "JSON_OVERLAPS(#0,#1)",
        JsonText.numbersAsStrings(
            fill("JSON_NORMALIZE(NULLIF(JSON_ARRAY(#0),'[null]'))", value), NORMAL_NUMBER),
        JsonText.numbersAsStrings(fill("JSON_NORMALIZE(#0)", array), NORMAL_NUMBER));
  }

  private static String asArray(Operand value, String normalized) {
    return fill("IF(LEFT(#0,1)='[',#1,CONCAT('[',#1,']'))", value.sql(), normalized);
  }

  private static String comparable(Operand json) {
    return JsonText.numbersAsStrings(JsonText.normalize(json.sql()), NORMAL_NUMBER);
  }

  private static String nestsArrays(String compact) {
    return JsonText.matches(compact, ARRAY_IN_ARRAY);
  }

  private static boolean mayNestArrays(Operand json) {
    return json.constant() == null || nestsArrays(json.constant());
  }

  private static boolean nestsArrays(JsonValue value) {
    boolean array = value instanceof JsonValue.Elements;
    return value.children().stream()
        .anyMatch(child -> (array && child instanceof JsonValue.Elements) || nestsArrays(child));
  }
}
