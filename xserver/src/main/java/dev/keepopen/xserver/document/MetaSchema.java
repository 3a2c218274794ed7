package dev.keepopen.xserver.document;

import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import com.google.common.primitives.Ints;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Checks that a JSON schema is one of draft 4, with no unknown keyword and no outside reference.
 */
final class MetaSchema {
  private static final Set<String> TYPES =
      Set.of("array", "boolean", "integer", "null", "number", "object", "string");

  private final JsonValue.Members root;

  private MetaSchema(JsonValue.Members root) {
    this.root = root;
  }

  /** Throws a {@code SqlException} that names the first fault. */
  static void check(JsonValue.Members schema) {
    checkPart(schema, schema, "#");
  }

  /** The same for what a reference points to, which need not be in a schema's place. */
  static void checkPart(JsonValue.Members root, JsonValue part, String location) {
    new MetaSchema(root).schema(part, location);
  }

  /** What a reference such as {@code #/definitions/a} points to, if it is an object. */
  static JsonValue.@Nullable Members resolve(JsonValue.Members root, String reference) {
    if (!reference.equals("#") && !reference.startsWith("#/")) {
      return null;
    }
    JsonValue value = root;
    for (String token : Iterables.skip(Splitter.on('/').split(reference), 1)) {
      String key = token.replace("~1", "/").replace("~0", "~");
      Integer index = Ints.tryParse(key);
      if (value instanceof JsonValue.Elements array && index != null && index >= 0) {
        value = Iterables.get(array.values(), index, null);
      } else {
        value = value instanceof JsonValue.Members object ? object.values().get(key) : null;
      }
    }
    return value instanceof JsonValue.Members object ? object : null;
  }

  private void schema(JsonValue value, String location) {
    require(value instanceof JsonValue.Members, location, "type", "#");
    Map<String, JsonValue> keywords = ((JsonValue.Members) value).values();
    keywords.forEach((keyword, argument) -> keyword(keyword, argument, location + "/" + keyword));
    require(
        !keywords.containsKey("exclusiveMaximum") || keywords.containsKey("maximum"),
        location,
        "dependencies",
        "#");
    require(
        !keywords.containsKey("exclusiveMinimum") || keywords.containsKey("minimum"),
        location,
        "dependencies",
        "#");
  }

  private void keyword(String keyword, JsonValue value, String location) {
    String rule = "#/properties/" + keyword;
    boolean isArray = value instanceof JsonValue.Elements;
    switch (keyword) {
      case "default" -> {}
      case "$ref" -> reference(value, location);
      case "id", "$schema", "title", "description", "format", "pattern" ->
          require(value instanceof JsonValue.Text, location, "type", rule);
      case "exclusiveMaximum", "exclusiveMinimum", "uniqueItems" ->
          require(value instanceof JsonValue.Bool, location, "type", rule);
      case "maximum", "minimum" ->
          require(JsonText.rank(value) == JsonText.NUMBER, location, "type", rule);
      case "multipleOf" -> {
        require(JsonText.rank(value) == JsonText.NUMBER, location, "type", rule);
        require(Double.parseDouble(JsonWriter.MYSQL.write(value)) > 0, location, "minimum", rule);
      }
      case "maxLength", "minLength", "maxItems", "minItems", "maxProperties", "minProperties" -> {
        require(value instanceof JsonValue.Int, location, "type", rule);
        require(((JsonValue.Int) value).value().signum() >= 0, location, "minimum", rule);
      }
      case "type" ->
          require(
              isArray ? isSetOf(value, MetaSchema::isType) : isType(value),
              location,
              "anyOf",
              rule);
      case "enum" -> require(isSetOf(value, element -> true), location, "type", rule);
      case "required" ->
          require(isSetOf(value, JsonValue.Text.class::isInstance), location, "type", rule);
      case "not" -> schema(value, location);
      case "additionalItems", "additionalProperties" -> {
        if (!(value instanceof JsonValue.Bool)) {
          schema(value, location);
        }
      }
      case "items" -> {
        if (isArray) {
          schemas(value, location, rule);
        } else {
          schema(value, location);
        }
      }
      case "allOf", "anyOf", "oneOf" -> schemas(value, location, rule);
      case "definitions", "properties", "patternProperties", "dependencies" ->
          members(keyword, value, location);
      default -> require(false, location, "additionalProperties", "#");
    }
  }

  private void members(String keyword, JsonValue value, String location) {
    require(value instanceof JsonValue.Members, location, "type", "#/properties/" + keyword);
    for (Map.Entry<String, JsonValue> member : ((JsonValue.Members) value).values().entrySet()) {
      boolean namesKeys =
          keyword.equals("dependencies")
              && isSetOf(member.getValue(), JsonValue.Text.class::isInstance);
      if (!namesKeys) {
        schema(member.getValue(), location + "/" + member.getKey());
      }
    }
  }

  private void schemas(JsonValue value, String location, String rule) {
    require(value instanceof JsonValue.Elements, location, "type", rule);
    List<JsonValue> schemas = ((JsonValue.Elements) value).values();
    require(!schemas.isEmpty(), location, "minItems", rule);
    for (int i = 0; i < schemas.size(); i++) {
      schema(schemas.get(i), location + "/" + i);
    }
  }

  private void reference(JsonValue value, String location) {
    if (!(value instanceof JsonValue.Text target) || resolve(root, target.value()) == null) {
      throw DocumentError.BAD_VALIDATION_SCHEMA.exception(
          "Validation schema reference '" + location + "' is not valid");
    }
  }

  private static boolean isType(JsonValue value) {
    return value instanceof JsonValue.Text name && TYPES.contains(name.value());
  }

  /** Whether the value is an array of distinct elements that pass the test, and has one. */
  private static boolean isSetOf(JsonValue value, Predicate<JsonValue> test) {
    return value instanceof JsonValue.Elements array
        && !array.values().isEmpty()
        && array.values().stream().filter(test).distinct().count() == array.values().size();
  }

  private static void require(boolean holds, String location, String requirement, String rule) {
    if (!holds) {
      throw DocumentError.BAD_VALIDATION_SCHEMA.exception(
          "JSON validation schema location %s failed requirement: '%s' at meta schema location '%s'"
              .formatted(location, requirement, rule));
    }
  }
}
