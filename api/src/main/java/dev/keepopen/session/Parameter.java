package dev.keepopen.session;

/** A value bound to a {@code ?} of a prepared statement, with the type the client gave it. */
public sealed interface Parameter {
  ColumnType type();

  default boolean unsigned() {
    return false;
  }

  static Parameter of(long value) {
    return new Int(ColumnType.LONGLONG, false, value);
  }

  static Parameter of(double value) {
    return new Real(ColumnType.DOUBLE, value);
  }

  /** A string, for a session whose character set is UTF-8. */
  static Parameter of(String value) {
    return new Text(ColumnType.VAR_STRING, Bytes.utf8(value));
  }

  /** SQL's NULL. */
  record Null(ColumnType type) implements Parameter {}

  /** An integer of any width. */
  record Int(ColumnType type, boolean unsigned, long value) implements Parameter {}

  /** A FLOAT or a DOUBLE. */
  record Real(ColumnType type, double value) implements Parameter {}

  /** A date, a time or both. */
  record Time(ColumnType type, SqlTime value) implements Parameter {}

  /** A string in the client's character set, a blob, or a decimal's digits. */
  record Text(ColumnType type, Bytes value) implements Parameter {}

  /** What {@link Command.SendLongData} has delivered for this parameter. */
  record LongData(ColumnType type) implements Parameter {}

  /** In a batch, the keyword DEFAULT. */
  record Default(ColumnType type) implements Parameter {}

  /** In a batch, MariaDB's keyword IGNORE. */
  record Ignore(ColumnType type) implements Parameter {}
}
