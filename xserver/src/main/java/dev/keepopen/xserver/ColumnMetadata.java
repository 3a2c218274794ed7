package dev.keepopen.xserver;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.MysqlxResultset.ContentType_BYTES;
import dev.keepopen.proto.MysqlxResultset.ContentType_DATETIME;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.engine.Collations;

/** Describes an engine's column as the X Plugin would. */
final class ColumnMetadata {
  private static final ByteString CATALOG = ByteString.copyFromUtf8("def");

  /** Means zero-filled, unsigned, padded or TIMESTAMP, depending on the type. */
  private static final int TYPE_FLAG = 0x1;

  /** Not null and the three kinds of key keep their order, four bits higher. */
  private static final int KEY_FLAGS =
      Column.NOT_NULL | Column.PRIMARY_KEY | Column.UNIQUE_KEY | Column.MULTIPLE_KEY;

  private static final int AUTO_INCREMENT = 0x100;

  private ColumnMetadata() {}

  static FieldType typeOf(Column column) {
    return switch (column.type()) {
      case TINY, SHORT, INT24, LONG, LONGLONG ->
          column.has(Column.UNSIGNED) ? FieldType.UINT : FieldType.SINT;
      case YEAR -> FieldType.UINT;
      case FLOAT -> FieldType.FLOAT;
      case DOUBLE -> FieldType.DOUBLE;
      case DECIMAL, OLD_DECIMAL -> FieldType.DECIMAL;
      case DATE, NEWDATE, DATETIME, TIMESTAMP -> FieldType.DATETIME;
      case TIME -> FieldType.TIME;
      case BIT -> FieldType.BIT;
      case ENUM -> FieldType.ENUM;
      case SET -> FieldType.SET;
      case STRING ->
          column.has(Column.SET)
              ? FieldType.SET
              : column.has(Column.ENUM) ? FieldType.ENUM : FieldType.BYTES;
      case NULL,
          VARCHAR,
          VAR_STRING,
          TINY_BLOB,
          BLOB,
          MEDIUM_BLOB,
          LONG_BLOB,
          JSON,
          GEOMETRY,
          VECTOR ->
          FieldType.BYTES;
    };
  }

  static ColumnMetaData describe(Column column, boolean compact, Collations collations) {
    ColumnMetaData.Builder out = ColumnMetaData.newBuilder().setType(typeOf(column));
    if (!compact) {
      out.setName(bytes(column.name()))
          .setOriginalName(bytes(column.originalName()))
          .setTable(bytes(column.table()))
          .setOriginalTable(bytes(column.originalTable()))
          .setSchema(bytes(column.schema()))
          .setCatalog(CATALOG);
    }
    int length = (int) column.length();
    switch (out.getType()) {
      case SINT, UINT, TIME, BIT -> out.setLength(length);
      case DOUBLE, FLOAT, DECIMAL -> out.setLength(length).setFractionalDigits(column.decimals());
      case DATETIME -> {
        boolean date = column.type() == ColumnType.DATE || column.type() == ColumnType.NEWDATE;
        out.setLength(length)
            .setContentType(
                date ? ContentType_DATETIME.DATE_VALUE : ContentType_DATETIME.DATETIME_VALUE);
      }
      case ENUM, SET -> out.setCollation(KnownCollations.nearest(column.collationId(), collations));
      case BYTES -> describeBytes(column, out, collations);
    }
    int flags =
        (column.flags() & KEY_FLAGS) << 4
            | (column.has(Column.AUTO_INCREMENT) ? AUTO_INCREMENT : 0)
            | (hasTypeFlag(column, out.getType()) ? TYPE_FLAG : 0);
    if (flags != 0) {
      out.setFlags(flags);
    }
    return out.build();
  }

  private static void describeBytes(
      Column column, ColumnMetaData.Builder out, Collations collations) {
    if (column.type() == ColumnType.GEOMETRY) {
      out.setContentType(ContentType_BYTES.GEOMETRY_VALUE);
    } else if (column.type() != ColumnType.NULL) {
      out.setLength((int) byteLength(column))
          .setCollation(KnownCollations.nearest(column.collationId(), collations));
      if (column.isJson()) {
        out.setContentType(ContentType_BYTES.JSON_VALUE);
        // MariaDB stores JSON as text. MySQL calls it binary, which clients take to mean UTF-8.
        if (!column.originalTable().isEmpty()
            && collations.characterSetOf(column).charset().equals(UTF_8)) {
          out.setCollation(Column.BINARY_COLLATION);
        }
      }
    }
  }

  /**
   * The classic protocol multiplies a TEXT's size by the width of a character; this one does not.
   */
  private static long byteLength(Column column) {
    if (column.type() == ColumnType.BLOB) {
      for (long size = 0xFF; size <= 0xFF_FFFF; size = size << Byte.SIZE | 0xFF) {
        if (column.length() == size * 3 || column.length() == size * 4) {
          return size;
        }
      }
    }
    return column.length();
  }

  private static boolean hasTypeFlag(Column column, FieldType type) {
    return switch (type) {
      case UINT -> column.type() != ColumnType.YEAR && column.has(Column.ZEROFILL);
      case DOUBLE, FLOAT, DECIMAL -> column.has(Column.UNSIGNED);
      case DATETIME -> column.type() == ColumnType.TIMESTAMP;
      // MariaDB's UUID and INET6 pass for CHAR, but padding would spoil them.
      case BYTES -> column.type() == ColumnType.STRING && column.typeName().isEmpty();
      case SINT, TIME, BIT, ENUM, SET -> false;
    };
  }

  private static ByteString bytes(Bytes value) {
    return UnsafeByteOperations.unsafeWrap(value.toArray());
  }
}
