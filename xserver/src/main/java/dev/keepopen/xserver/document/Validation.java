package dev.keepopen.xserver.document;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Ascii;
import com.google.protobuf.ByteString;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.sql.json.JsonReader;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import dev.keepopen.xserver.request.Arguments;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A collection's JSON schema, and whether documents must match it. */
record Validation(JsonValue.Members schema, boolean isStrict) {
  static final Validation NONE =
      new Validation(new JsonValue.Members(Map.of("type", new JsonValue.Text("object"))), false);

  /** What a command's {@code validation} argument gives; either part may be absent. */
  record Change(JsonValue.@Nullable Members schema, @Nullable Boolean isStrict) {
    static Change read(Arguments validation) {
      Any schema = validation.has("schema") ? validation.any("schema") : null;
      String level = validation.has("level") ? Ascii.toUpperCase(validation.string("level")) : null;
      validation.end();
      if (level != null && !level.equals("STRICT") && !level.equals("OFF")) {
        throw DocumentError.ARGUMENT_VALUE.exception(
            "Invalid \"validation.level\" argument. Allowed values are 'OFF' and 'STRICT'");
      }
      return new Change(
          schema == null ? null : checked(schema), level == null ? null : level.equals("STRICT"));
    }

    boolean isEmpty() {
      return schema == null && isStrict == null;
    }

    /** For a new collection, which a schema alone makes strict. */
    Validation initial() {
      return applyTo(new Validation(NONE.schema, schema != null));
    }

    Validation applyTo(Validation present) {
      return new Validation(
          schema != null ? schema : present.schema, isStrict != null ? isStrict : present.isStrict);
    }
  }

  /**
   * A table's validation as it is now.
   *
   * @param hasColumn whether the table has the schema's column
   * @param checks the names of its validation checks
   */
  record Stored(Validation validation, boolean hasColumn, List<String> checks) {
    /** The clauses that drop the checks and give the column this definition, to add more to. */
    List<String> replaceWith(String dropCheck, String column) {
      List<String> clauses = new ArrayList<>();
      checks.forEach(name -> clauses.add(dropCheck + " " + TableName.quote(name)));
      clauses.add((hasColumn ? "MODIFY " : "ADD ") + column);
      return clauses;
    }
  }

  String schemaText() {
    return JsonWriter.MYSQL.write(schema);
  }

  private static JsonValue.Members checked(Any schema) {
    ByteString text = schema.hasScalar() ? Literals.text(schema.getScalar()) : null;
    JsonValue.Members object = asObject(text == null ? toJson(schema) : parse(text.toStringUtf8()));
    MetaSchema.check(object);
    return object;
  }

  static JsonValue parse(String text) {
    try {
      return JsonReader.read(text);
    } catch (JsonReader.InvalidJsonException e) {
      throw DocumentError.BAD_VALIDATION_SCHEMA.exception(
          "Validation schema is not a valid JSON document");
    }
  }

  static JsonValue.Members asObject(JsonValue schema) {
    if (schema instanceof JsonValue.Members object) {
      return object;
    }
    throw DocumentError.BAD_VALIDATION_SCHEMA.exception(
        "Validation schema is not a valid JSON object");
  }

  private static JsonValue toJson(Any value) {
    return switch (value.getType()) {
      case ARRAY ->
          new JsonValue.Elements(
              value.getArray().getValueList().stream().map(Validation::toJson).toList());
      case OBJECT -> {
        Map<String, JsonValue> members = new HashMap<>();
        value
            .getObj()
            .getFldList()
            .forEach(field -> members.put(field.getKey(), toJson(field.getValue())));
        yield new JsonValue.Members(members);
      }
      case SCALAR -> {
        ByteString text = Literals.text(value.getScalar());
        yield text != null
            ? new JsonValue.Text(text.toStringUtf8())
            : requireNonNull(Literals.plain(value.getScalar()).constant());
      }
    };
  }
}
