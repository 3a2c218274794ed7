package dev.keepopen.xclient;

import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.proto.MysqlxResultset.ContentType_BYTES;
import dev.keepopen.proto.MysqlxResultset.ContentType_DATETIME;

/** One column of a result set. */
public record Column(ColumnMetaData metadata) {
  private static final int BINARY_COLLATION = 63;
  private static final int DATE_LENGTH = "2000-01-01".length();

  public String name() {
    return metadata.getName().toStringUtf8();
  }

  public FieldType type() {
    return metadata.getType();
  }

  public boolean isJson() {
    return holds(ContentType_BYTES.JSON_VALUE);
  }

  /** Whether values are bytes that are not text. */
  public boolean isBinary() {
    return holds(ContentType_BYTES.GEOMETRY_VALUE)
        || (type() == FieldType.BYTES && !isJson() && metadata.getCollation() == BINARY_COLLATION);
  }

  /** Whether values are dates without a time. Old servers tell only by the length. */
  public boolean isDate() {
    return type() == FieldType.DATETIME
        && (metadata.hasContentType()
            ? metadata.getContentType() == ContentType_DATETIME.DATE_VALUE
            : metadata.getLength() == DATE_LENGTH);
  }

  private boolean holds(int contentType) {
    return type() == FieldType.BYTES && metadata.getContentType() == contentType;
  }
}
