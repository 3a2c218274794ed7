package dev.keepopen.sql.mysql;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import java.util.Locale;

/** The errors that MySQL mode gives in the engine's place, with MySQL's codes. */
enum MySqlError {
  NULL_IN_COLUMN(1048, "23000", "Column '%s' cannot be null"),
  NOT_TRANSLATED(1235, "42000", "MySQL mode on MariaDB does not support %s"),
  WRONG_VALUE_FOR_FUNCTION(1411, "HY000", "Incorrect string value for function %s"),
  PARAMETER_COUNT(1582, "42000", "Incorrect parameter count in the call to native function '%s'"),
  TIME_EXCEEDED(
      3024, "HY000", "Query execution was interrupted, maximum statement execution time exceeded"),
  UNRESOLVED_LOCK(3568, "HY000", "Unresolved table name `%s` in locking clause."),
  LOCK_NOT_AVAILABLE(
      3572,
      "HY000",
      "Statement aborted because lock(s) could not be acquired immediately and NOWAIT is set.");

  private final int code;
  private final String sqlState;
  private final String format;

  MySqlError(int code, String sqlState, String format) {
    this.code = code;
    this.sqlState = sqlState;
    this.format = format;
  }

  /** The error for a feature that has no exact counterpart in MariaDB. */
  static SqlException refusal(String feature) {
    return new SqlException(NOT_TRANSLATED.error(feature));
  }

  SqlError error(Object... arguments) {
    return new SqlError(code, sqlState, String.format(Locale.ROOT, format, arguments));
  }
}
