package dev.keepopen.session.errors;

import dev.keepopen.session.SqlError;

/** The codes of errors that only an engine raises, where we have to tell them from others. */
public final class EngineCodes {
  public static final int SCHEMA_DENIED = 1044;
  public static final int UNKNOWN_SCHEMA = 1049;
  public static final int NO_SCHEMA = 1046;
  public static final int TABLE_DENIED = 1142;
  public static final int NO_SUCH_TABLE = 1146;

  public static final int MUST_CHANGE_PASSWORD = 1820;

  private static final int ACCESS_DENIED_NO_PASSWORD = 1698;

  private EngineCodes() {}

  /** Whether a login failed for its name or its password. */
  public static boolean isAccessDenied(SqlError error) {
    return error.code() == ErrorCode.ACCESS_DENIED.code()
        || error.code() == ACCESS_DENIED_NO_PASSWORD;
  }
}
