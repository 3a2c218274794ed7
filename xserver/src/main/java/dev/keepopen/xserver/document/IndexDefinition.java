package dev.keepopen.xserver.document;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import dev.keepopen.session.SqlException;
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
    return new IndexDefinition(
        name,
        kind,
        unique,
        parser,
        fields.stream().map(field -> IndexField.read(field, kind)).toList());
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
