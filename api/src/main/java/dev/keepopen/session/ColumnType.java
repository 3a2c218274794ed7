package dev.keepopen.session;

import org.jspecify.annotations.Nullable;

/** MySQL's field types. The collation tells text from binary strings. */
public enum ColumnType {
  OLD_DECIMAL(0),
  TINY(1),
  SHORT(2),
  LONG(3),
  FLOAT(4),
  DOUBLE(5),
  NULL(6),
  TIMESTAMP(7),
  LONGLONG(8),
  INT24(9),
  DATE(10),
  TIME(11),
  DATETIME(12),
  YEAR(13),
  NEWDATE(14),
  VARCHAR(15),
  BIT(16),
  VECTOR(242),
  JSON(245),
  DECIMAL(246),
  ENUM(247),
  SET(248),
  TINY_BLOB(249),
  MEDIUM_BLOB(250),
  LONG_BLOB(251),
  BLOB(252),
  VAR_STRING(253),
  STRING(254),
  GEOMETRY(255);

  private static final @Nullable ColumnType[] BY_CODE = new ColumnType[256];

  static {
    for (ColumnType type : values()) {
      BY_CODE[type.code] = type;
    }
  }

  private final int code;

  ColumnType(int code) {
    this.code = code;
  }

  /** MySQL's number for the type. */
  public int code() {
    return code;
  }

  /** Throws {@link IllegalArgumentException} for a number that names no type. */
  public static ColumnType of(int code) {
    ColumnType type = code >= 0 && code < BY_CODE.length ? BY_CODE[code] : null;
    if (type == null) {
      throw new IllegalArgumentException("unknown field type " + code);
    }
    return type;
  }

  public boolean isInteger() {
    return switch (this) {
      case TINY, SHORT, INT24, LONG, LONGLONG, YEAR -> true;
      default -> false;
    };
  }

  public boolean isTemporal() {
    return switch (this) {
      case DATE, NEWDATE, TIME, DATETIME, TIMESTAMP -> true;
      default -> false;
    };
  }
}
