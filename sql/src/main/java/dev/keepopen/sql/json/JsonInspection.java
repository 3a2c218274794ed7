package dev.keepopen.sql.json;

import static dev.keepopen.sql.json.Sql.fill;

/** MySQL's functions that describe a JSON value, as MariaDB expressions on respelled text. */
public final class JsonInspection {
  private JsonInspection() {}

  /** MariaDB calls {@code 1e2} an integer, and has no unsigned ones: those of more than 32 bits. */
  public static String type(String json) {
    return fill(
        "(CONVERT(IF(#1=1,IF(#2,IF(CAST(#0 AS DECIMAL(20))>4294967295,"
            + "'UNSIGNED INTEGER','INTEGER'),'DOUBLE'),JSON_TYPE(#0)) USING utf8mb4)"
            + " COLLATE utf8mb4_bin)",
        json,
        JsonText.rank(json),
        JsonText.isInteger(json));
  }

  /** A duplicate key counts once. */
  public static String length(String json) {
    return fill("JSON_LENGTH(COALESCE(#1,#0))", json, JsonText.keys(json));
  }

  public static String depth(String json) {
    return fill("JSON_DEPTH(#0)", JsonText.withoutDuplicates(json));
  }

  /** An object's keys in MySQL's order. */
  public static String keys(String json) {
    String key = JsonText.key("`$k`");
    String content = fill("CAST(JSON_VALUE(#0,'$') AS BINARY)", key);
    return fill(
        "IF(LEFT(#0,1)='{',CONCAT('[',COALESCE((SELECT CONCAT(GROUP_CONCAT(#1"
            + " ORDER BY OCTET_LENGTH(#2),#2 SEPARATOR ', '),']') FROM #3),']')),NULL)",
        json,
        key,
        content,
        JsonText.elements(JsonText.keys(json), "`$k`"));
  }
}
