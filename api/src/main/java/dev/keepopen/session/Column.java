package dev.keepopen.session;

import org.jspecify.annotations.Nullable;

/**
 * One column of a result. Names are in the session's {@code character_set_results}.
 *
 * @param length the engine's figure for the longest value, in bytes for text
 * @param flags the bits named by this class's constants
 * @param typeName MariaDB's name for a type that has no code of its own, such as uuid; or empty
 * @param format MariaDB's name for the format of a string, such as json; or empty
 * @param defaultValue set only in the answer to {@link Command.ListFields}
 */
public record Column(
    Bytes schema,
    Bytes table,
    Bytes originalTable,
    Bytes name,
    Bytes originalName,
    ColumnType type,
    int collationId,
    long length,
    int flags,
    int decimals,
    String typeName,
    String format,
    @Nullable Bytes defaultValue) {
  public static final int NOT_NULL = 1;
  public static final int PRIMARY_KEY = 1 << 1;
  public static final int UNIQUE_KEY = 1 << 2;
  public static final int MULTIPLE_KEY = 1 << 3;
  public static final int UNSIGNED = 1 << 5;
  public static final int ZEROFILL = 1 << 6;
  public static final int BINARY = 1 << 7;
  public static final int ENUM = 1 << 8;
  public static final int AUTO_INCREMENT = 1 << 9;
  public static final int SET = 1 << 11;

  /** The collation of binary strings, numbers and times. */
  public static final int BINARY_COLLATION = 63;

  /** A column that belongs to no table. */
  public static Column computed(
      String name, ColumnType type, int collationId, long length, int flags) {
    Bytes none = Bytes.EMPTY;
    return new Column(
        none,
        none,
        none,
        Bytes.utf8(name),
        none,
        type,
        collationId,
        length,
        flags,
        0,
        "",
        "",
        null);
  }

  public boolean has(int flag) {
    return (flags & flag) != 0;
  }

  /** Whether values are JSON text, on either kind of engine. */
  public boolean isJson() {
    return type == ColumnType.JSON || format.equals("json");
  }

  public Column withName(Bytes newName) {
    return new Column(
        schema,
        table,
        originalTable,
        newName,
        originalName,
        type,
        collationId,
        length,
        flags,
        decimals,
        typeName,
        format,
        defaultValue);
  }
}
