package dev.keepopen.xserver.document;

import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.xserver.request.Arguments;
import dev.keepopen.xserver.request.XError;

/**
 * One field of a collection's index.
 *
 * @param member the path as the client wrote it, from which the X Plugin names the column
 * @param options how ST_GeomFromGeoJSON treats a third dimension
 */
record IndexField(
    String member,
    JsonPath path,
    IndexType type,
    boolean isRequired,
    boolean isArray,
    long options,
    long srid) {
  static final String PREFIX = "$ix_";
  static final String SPATIAL_PREFIX = PREFIX + "gj";

  private static final int REFUSE_THIRD_DIMENSION = 1;
  private static final int WGS_84 = 4326;

  static IndexField read(Arguments field, IndexDefinition.Kind kind) {
    String key = field.has("field") ? "field" : "member";
    String member = field.string(key);
    if (!member.startsWith("$")) {
      throw XError.ARGUMENT_INVALID.exception(key);
    }
    boolean array = field.optionalBool("array", false);
    String defaultType =
        switch (kind) {
          case INDEX -> array ? "CHAR(64)" : "TEXT(64)";
          case SPATIAL -> "GEOJSON";
          case FULLTEXT -> "FULLTEXT";
        };
    IndexType type = IndexType.parse(field.optionalString("type", defaultType), array);
    boolean required = field.optionalBool("required", false);
    boolean spatial = type.family() == IndexType.Family.GEOJSON;
    if ((!spatial && (field.has("options") || field.has("srid"))) || (array && required)) {
      throw DocumentError.ARGUMENT_VALUE.exception(
          "Unsupported argument specification for '" + member + "'");
    }
    if (spatial && !required) {
      throw DocumentError.REQUIRED_FIELD.exception(
          "GEOJSON index requires 'constraint.required: TRUE");
    }
    return new IndexField(
        member,
        JsonPath.parse(member),
        type,
        required,
        array,
        field.optionalUnsigned("options", REFUSE_THIRD_DIMENSION),
        field.optionalUnsigned("srid", WGS_84));
  }

  SearchKey searchKey() {
    return type.isNumeric() ? SearchKey.NUMBER : SearchKey.TEXT;
  }

  /** The name of the column that has the declared type, which indexes share. */
  String column() {
    String traits = (type.isUnsigned() ? "u" : "") + (isRequired ? "r" : "");
    String digest = TableName.digest(member.substring(Math.min(2, member.length())));
    return PREFIX + type.code() + "_" + (traits.isEmpty() ? "" : traits + "_") + digest;
  }

  /** That column as part of a key. */
  String keyPart() {
    return TableName.quote(column())
        + (type.family() == IndexType.Family.PREFIXED ? type.size() : "");
  }
}
