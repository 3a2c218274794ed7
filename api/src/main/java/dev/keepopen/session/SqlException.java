package dev.keepopen.session;

/** A {@link SqlError} where a future or a blocking call has to fail. */
public final class SqlException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final transient SqlError error;

  public SqlException(SqlError error) {
    super(error.toString());
    this.error = error;
  }

  public SqlError error() {
    return error;
  }
}
