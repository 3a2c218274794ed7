package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.sql.json.JsonText;

/** Why an array index refuses an element, with MySQL's codes. */
enum ElementFault {
  WRONG_TYPE(3903, "22018", "Invalid JSON value for CAST for functional index."),
  OUT_OF_RANGE(3904, "22003", "Out of range JSON value for CAST for functional index."),
  TOO_LONG(3907, "22001", "Data too long for functional index.");

  private final int code;
  private final String sqlState;
  private final String message;

  ElementFault(int code, String sqlState, String message) {
    this.code = code;
    this.sqlState = sqlState;
    this.message = message;
  }

  int code() {
    return code;
  }

  SqlException exception() {
    return new SqlException(new SqlError(code, sqlState, message));
  }

  String signal() {
    return "SIGNAL SQLSTATE '"
        + sqlState
        + "' SET MYSQL_ERRNO="
        + code
        + ",MESSAGE_TEXT='"
        + message
        + "'";
  }

  /** SQL for the code of the element's fault, which is NULL if the element fits the type. */
  static String of(String element, IndexType type) {
    String text = fill("JSON_VALUE(#0,'$')", element);
    String number = fill("CAST(#0 AS DOUBLE)", element);
    String tests =
        switch (type.name()) {
          case "CHAR" -> TOO_LONG.when("CHAR_LENGTH(" + text + ")>" + type.precision());
          case "BINARY" -> TOO_LONG.when("OCTET_LENGTH(" + text + ")>" + type.precision());
          case "SIGNED" -> integer(element, number, "-9223372036854775808 AND 9223372036854775807");
          case "UNSIGNED" -> integer(element, number, "0 AND 18446744073709551615");
          case "DECIMAL" -> OUT_OF_RANGE.when("ABS(" + number + ")>=1e" + wholeDigits(type));
          default -> WRONG_TYPE.when("CAST(" + text + " AS " + type.name() + ") IS NULL");
        };
    int rank = type.isNumeric() ? JsonText.NUMBER : JsonText.STRING;
    return "CASE" + WRONG_TYPE.when(JsonText.rank(element) + "<>" + rank) + tests + " END";
  }

  private static String integer(String element, String number, String range) {
    return WRONG_TYPE.when(fill("#0<>FLOOR(#0)", number))
        + OUT_OF_RANGE.when(
            fill("ABS(#0)>2e19 OR CAST(#1 AS DECIMAL(21)) NOT BETWEEN #2", number, element, range));
  }

  private static int wholeDigits(IndexType type) {
    return (type.precision().isEmpty() ? 10 : Integer.parseInt(type.precision()))
        - (type.scale().isEmpty() ? 0 : Integer.parseInt(type.scale()));
  }

  private String when(String condition) {
    return " WHEN " + condition + " THEN " + code;
  }
}
