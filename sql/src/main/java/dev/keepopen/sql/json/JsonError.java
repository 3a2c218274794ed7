package dev.keepopen.sql.json;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import java.util.Locale;

/** The errors about JSON that we raise in the engine's place, with MySQL's codes. */
public enum JsonError {
  ENGINE_LIMIT(1235, "42000", "%s"),
  INVALID_DOCUMENT(3140, "22032", "Invalid JSON text: %s in value for column '%s.doc'."),
  INVALID_CAST(3141, "22032", "Invalid JSON text in argument 1 to function cast_as_json: %s."),
  INVALID_PATH(
      3143, "42000", "Invalid JSON path expression. The error is around character position %d."),
  WILDCARD(
      3149, "42000", "In this situation, path expressions may not contain the * and ** tokens."),
  KEY_TOO_LONG(3151, "22032", "The JSON object contains a key name that is too long."),
  ROOT_PATH(3153, "42000", "The path expression '$' is not allowed in this context."),
  TOO_DEEP(3157, "22032", "The JSON document exceeds %s's maximum depth of %d."),
  NOT_A_CELL(3165, "42000", "A path expression is not a path to a cell in an array.");

  private final int code;
  private final String sqlState;
  private final String format;

  JsonError(int code, String sqlState, String format) {
    this.code = code;
    this.sqlState = sqlState;
    this.format = format;
  }

  public SqlError error(Object... arguments) {
    return new SqlError(code, sqlState, String.format(Locale.ROOT, format, arguments));
  }

  public SqlException exception(Object... arguments) {
    return new SqlException(error(arguments));
  }
}
