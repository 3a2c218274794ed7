package dev.keepopen.session;

/**
 * An error with MySQL's code and state. The engine's errors keep their own.
 *
 * @param message in the session's {@code character_set_results}
 */
public record SqlError(int code, String sqlState, Bytes message) {
  public SqlError(int code, String sqlState, String message) {
    this(code, sqlState, Bytes.utf8(message));
  }

  /** The error as the {@code mysql} client prints it. */
  @Override
  public String toString() {
    return "ERROR " + code + " (" + sqlState + "): " + message;
  }
}
