package dev.keepopen.xserver.document;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.xserver.request.Arguments;
import java.util.List;

/**
 * An index as create_collection_index describes it.
 *
 * @param parser of a fulltext index, or empty
 */
record IndexDefinition(
    String name, Kind kind, boolean isUnique, String parser, List<IndexField> fields) {
  enum Kind {
    INDEX,
    SPATIAL,
    FULLTEXT
  }

  static IndexDefinition read(Arguments arguments) {
    String name = arguments.string("name");
    boolean unique = arguments.bool("unique");
    String type = arguments.optionalString("type", Kind.INDEX.name());
    String parser = arguments.optionalString("with_parser", "");
    List<Arguments> fields = arguments.objects(arguments.has("fields") ? "fields" : "constraint");
    arguments.end();
    if (name.isEmpty()) {
      throw invalid("Argument value '' for index name is invalid");
    }
    Kind kind = Enums.getIfPresent(Kind.class, Ascii.toUpperCase(type)).orNull();
    if (kind == null) {
      throw invalid("Argument value '" + type + "' for index type is invalid");
    }
    if (unique && kind != Kind.INDEX) {
      throw invalid("Unique " + Ascii.toLowerCase(kind.name()) + " index is not supported");
    }
    if (!parser.isEmpty() && kind != Kind.FULLTEXT) {
      throw invalid("'with_parser' argument is supported for fulltext index only");
    }
    IndexDefinition index =
        new IndexDefinition(
            name,
            kind,
            unique,
            parser,
            fields.stream().map(field -> IndexField.read(field, kind)).toList());
    if (index.fields.stream().filter(IndexField::isArray).count() > 1) {
      throw JsonError.ENGINE_LIMIT.exception(
          "This version of MySQL doesn't yet support 'more than one multi-valued key part per index'");
    }
    return index;
  }

  /** The index that MySQL makes of this definition. Throws MySQL's error if it makes none. */
  IndexDefinition asMySqlBuildsIt() {
    if (kind == Kind.FULLTEXT) {
      fields.forEach(IndexDefinition::requireFulltext);
      return this;
    }
    if (kind == Kind.INDEX
        && fields.stream().noneMatch(field -> field.type().family() == IndexType.Family.GEOJSON)) {
      return this;
    }
    if (fields.size() > 1) {
      throw refusal(1070, "42000", "Too many key parts specified; max 1 parts allowed");
    }
    if (isUnique) {
      throw refusal(3728, "HY000", "Spatial indexes can't be primary or unique indexes.");
    }
    for (IndexField field : fields) {
      switch (field.type().family()) {
        case GEOJSON -> {}
        case FULLTEXT ->
            throw refusal(
                1687, "42000", "A SPATIAL index may only contain a geometrical type column");
        default -> throw onVirtualColumn("Spatial");
      }
    }
    return new IndexDefinition(name, Kind.SPATIAL, false, parser, fields);
  }

  private static void requireFulltext(IndexField field) {
    switch (field.type().family()) {
      case FULLTEXT -> {}
      case GEOJSON ->
          throw refusal(
              1283, "HY000", "Column '" + field.column() + "' cannot be part of FULLTEXT index");
      default -> throw onVirtualColumn("Fulltext");
    }
  }

  private static SqlException onVirtualColumn(String kind) {
    return refusal(
        3106,
        "HY000",
        "'" + kind + " index on virtual generated column' is not supported for generated columns.");
  }

  private static SqlException refusal(int code, String sqlState, String message) {
    return new SqlException(new SqlError(code, sqlState, message));
  }

  private static SqlException invalid(String message) {
    return DocumentError.ARGUMENT_VALUE.exception(message);
  }

  /** The clause of ALTER TABLE that adds this index over the given parts. */
  String add(List<String> parts) {
    String modifier = isUnique ? "UNIQUE " : kind == Kind.INDEX ? "" : kind + " ";
    return ("ADD " + modifier + "INDEX " + TableName.quote(name))
        + (" (" + String.join(",", parts) + ")")
        + (parser.isEmpty() ? "" : " WITH PARSER " + TableName.quote(parser));
  }
}
