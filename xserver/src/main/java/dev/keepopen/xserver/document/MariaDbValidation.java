package dev.keepopen.xserver.document;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.ImmutableMap;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import dev.keepopen.sql.json.Sql;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A JSON schema of draft 4 as a MariaDB check. MariaDB's JSON_SCHEMA_VALID knows no integers or
 * references, counts bytes as characters and misreads nested values, and a check may hold no
 * subquery. So the schema becomes one recursive regular expression over {@link JsonText#canonical}
 * text, in which each subschema is a group that looks at a value without consuming it.
 */
final class MariaDbValidation {
  private static final String NEVER = "(?!)";

  /** A character, a string, a value, an element and a member; the last two with their comma. */
  private static final String GRAMMAR =
      "(?<c>"
          + StringPattern.CHARACTER
          + ")(?<s>\"(?:[^\"\\\\]++|\\\\.)*+\")"
          + "(?<v>(?&s)|[\\[{](?:[^\\[\\]{}\"]++|(?&v))*+[\\]}]|[-.\\w]++)"
          + "(?<e>(?&v),?+)(?<m>(?&s):(?&e))";

  private static final ImmutableMap<String, String> TYPES =
      ImmutableMap.of(
          "array", "\\[",
          "boolean", "[tf]",
          "integer", "[-\\d][-.\\dE]*+(?!d)",
          "null", "n",
          "number", "[-\\d]",
          "object", "\\{",
          "string", "\"");

  private final JsonValue.Members root;
  private final PatternGroups groups = new PatternGroups();
  private final Map<JsonValue, String> compiled = new HashMap<>();
  private final Deque<Runnable> undefined = new ArrayDeque<>();
  private final List<String> arithmetic = new ArrayList<>();
  private boolean needsIntegers;

  private MariaDbValidation(JsonValue.Members root) {
    this.root = root;
  }

  /** The schema must have passed {@link MetaSchema}. */
  static String condition(JsonValue.Members schema) {
    MariaDbValidation validation = new MariaDbValidation(schema);
    String start = validation.schema(schema, JsonPath.ROOT);
    // References wait their turn, since a chain of them can be longer than the stack is deep.
    while (!validation.undefined.isEmpty()) {
      validation.undefined.removeFirst().run();
    }
    String pattern = "^" + start + "(?(DEFINE)" + GRAMMAR + validation.groups + ")";
    String text = JsonText.canonical(JsonText.respell("doc"), validation.needsIntegers);
    return Stream.concat(
            Stream.of("(" + text + " REGEXP " + Sql.text(pattern) + ") IS TRUE"),
            validation.arithmetic.stream())
        .collect(joining(" AND "));
  }

  /**
   * @param place where in the document the schema must hold, if that is one certain place
   */
  private String schema(JsonValue schema, @Nullable JsonPath place) {
    if (!(schema instanceof JsonValue.Members object)) {
      return schema.equals(new JsonValue.Bool(true)) ? "" : NEVER;
    }
    if (object.values().get("$ref") instanceof JsonValue.Text reference) {
      JsonValue target = requireNonNull(MetaSchema.resolve(root, reference.value()));
      String known = compiled.get(target);
      if (known == null) {
        MetaSchema.checkPart(root, target, reference.value());
        String name = groups.reserve();
        known = PatternGroups.call(name);
        compiled.put(target, known);
        undefined.addLast(() -> groups.define(name, schema(target, null)));
      }
      return known;
    }
    Map<String, JsonValue> keywords = object.values();
    StringBuilder pattern = new StringBuilder(only("{", members(keywords, place)));
    keywords.forEach((keyword, value) -> pattern.append(keyword(keyword, value, keywords, place)));
    return pattern.toString();
  }

  private String keyword(
      String keyword, JsonValue value, Map<String, JsonValue> all, @Nullable JsonPath place) {
    return switch (keyword) {
      case "type" ->
          "(?="
              + each(value.isContainer() ? value.children() : List.of(value), this::type, "|")
              + ")";
      case "enum" -> "(?=" + each(value.children(), this::constant, "|") + ")";
      case "not" -> "(?!" + schema(value, null) + ")";
      case "allOf" -> each(value.children(), part -> schema(part, place), "");
      case "anyOf" -> "(?>" + each(value.children(), part -> schema(part, null), "|") + ")";
      case "oneOf" -> exactlyOne(value.children());
      case "minimum", "maximum" -> only("-0-9", bound(keyword, value, all));
      case "multipleOf" -> multipleOf(NumberPatterns.decimal(value), place);
      case "minLength", "maxLength" -> count("\"", "c", keyword, value);
      case "minItems", "maxItems" -> count("\\[", "e", keyword, value);
      case "minProperties", "maxProperties" -> count("\\{", "m", keyword, value);
      case "pattern" -> only("\"", StringPattern.found(text(value), groups));
      case "required" -> only("{", each(value.children(), key -> has(text(key)), ""));
      case "dependencies" -> dependencies(((JsonValue.Members) value).values());
      case "items" ->
          only("\\[", items(value, all.getOrDefault("additionalItems", new JsonValue.Bool(true))));
      case "uniqueItems" -> value.equals(new JsonValue.Bool(true)) ? unique() : "";
      default -> "";
    };
  }

  /** Applies a test only to values that start with one of the characters. */
  private static String only(String start, String test) {
    return test.isEmpty() ? "" : "(?(?=[" + start + "])" + test + ")";
  }

  private String type(JsonValue name) {
    needsIntegers |= text(name).equals("integer");
    return requireNonNull(TYPES.get(text(name)));
  }

  /** Consumes a value that equals the given one. */
  private String constant(JsonValue value) {
    if (value instanceof JsonValue.Elements) {
      return "\\[" + each(value.children(), this::constant, ",") + "\\]";
    }
    if (value instanceof JsonValue.Members object) {
      StringBuilder pattern =
          new StringBuilder("(?=\\{" + groups.times("m", object.values().size()) + "\\})");
      object
          .values()
          .forEach(
              (key, member) -> pattern.append("(?=\\{(?&m)*?" + key(key) + constant(member) + ")"));
      return pattern + "(?&v)";
    }
    return JsonText.rank(value) == JsonText.NUMBER
        ? NumberPatterns.equalTo(NumberPatterns.decimal(value))
        : Pattern.quote(JsonWriter.MARIADB.write(value));
  }

  private String exactlyOne(Collection<JsonValue> schemas) {
    // Of the schemas so far, exactly one holds; none of them holds.
    String one = NEVER;
    String none = "";
    for (JsonValue part : schemas) {
      String holds = groups.add(schema(part, null));
      one = groups.add("(?(?=" + holds + ")" + none + "|" + one + ")");
      none = groups.add("(?!" + holds + ")" + none);
    }
    return one;
  }

  private static String bound(String keyword, JsonValue value, Map<String, JsonValue> all) {
    boolean isMinimum = keyword.equals("minimum");
    boolean exclusive =
        new JsonValue.Bool(true)
            .equals(all.get(isMinimum ? "exclusiveMinimum" : "exclusiveMaximum"));
    BigDecimal limit = NumberPatterns.decimal(value);
    String above =
        NumberPatterns.greaterThan(limit)
            + (isMinimum == exclusive ? "" : "|" + NumberPatterns.equalTo(limit));
    return (isMinimum ? "(?=" : "(?!") + above + ")";
  }

  private String multipleOf(BigDecimal factor, @Nullable JsonPath place) {
    if (factor.unscaledValue().equals(BigInteger.ONE)) {
      return only("-0-9", "(?=" + NumberPatterns.multipleOfPowerOfTen(-factor.scale()) + ")");
    }
    if (place == null) {
      throw JsonError.ENGINE_LIMIT.exception(
          "On MariaDB, multipleOf must be a power of ten unless only properties and allOf lead to it");
    }
    String value = JsonText.extractFromColumn("doc", place);
    arithmetic.add(
        Sql.fill(
            "IF(#0=1,MOD(ABS(CAST(#1 AS DECIMAL(65,30))),#2)=0,1)",
            JsonText.rank(value),
            value,
            factor.toPlainString()));
    return "";
  }

  private String count(String opening, String unit, String keyword, JsonValue value) {
    long limit =
        ((JsonValue.Int) value).value().min(BigInteger.valueOf(Integer.MAX_VALUE)).longValue();
    String simple = unit.equals("c") ? "[^\"\\\\]" : "";
    return keyword.startsWith("min")
        ? only(opening, "(?=." + groups.times(unit, limit, simple) + ")")
        : "(?!" + opening + groups.times(unit, limit + 1, simple) + ")";
  }

  private String members(Map<String, JsonValue> keywords, @Nullable JsonPath place) {
    StringBuilder tests = new StringBuilder();
    StringJoiner known = new StringJoiner("|").add(NEVER);
    if (keywords.get("properties") instanceof JsonValue.Members properties) {
      properties
          .values()
          .forEach(
              (name, schema) -> {
                known.add(key(name));
                tests.append(
                    "(?!"
                        + key(name)
                        + "(?!"
                        + schema(
                            schema, place == null ? null : place.with(new JsonPath.Member(name)))
                        + "))");
              });
    }
    if (keywords.get("patternProperties") instanceof JsonValue.Members patterns) {
      patterns
          .values()
          .forEach(
              (pattern, schema) -> {
                String matches = groups.add(StringPattern.found(pattern, groups));
                known.add(matches);
                tests.append("(?!" + matches + "(?&s):(?!" + schema(schema, null) + "))");
              });
    }
    JsonValue additional = keywords.get("additionalProperties");
    if (additional != null) {
      tests.append("(?=" + known + "|(?&s):" + schema(additional, null) + ")");
    }
    return tests.isEmpty() ? "" : "(?=\\{(?:" + tests + "(?&m))*+\\})";
  }

  private String dependencies(Map<String, JsonValue> dependencies) {
    StringBuilder tests = new StringBuilder();
    dependencies.forEach(
        (name, needs) -> {
          String test =
              needs instanceof JsonValue.Elements
                  ? each(needs.children(), key -> has(text(key)), "")
                  : schema(needs, null);
          tests.append("(?!" + has(name) + "(?!" + test + "))");
        });
    return tests.toString();
  }

  private String items(JsonValue items, JsonValue additional) {
    boolean isTuple = items instanceof JsonValue.Elements;
    String first =
        isTuple
            ? each(items.children(), item -> "(?>(?=\\])|" + schema(item, null) + "(?&e))", "")
            : "";
    return "(?=\\["
        + first
        + "(?:(?!\\])"
        + schema(isTuple ? additional : items, null)
        + "(?&e))*+\\])";
  }

  private String unique() {
    String name = groups.reserve();
    return "(?!\\[(?&e)*?(?<"
        + name
        + ">[-\\d][-.\\dE]*+|(?![-\\d])(?&v))d?,(?&e)*?\\k<"
        + name
        + ">d?[,\\]])";
  }

  private static String has(String name) {
    return "(?=\\{(?&m)*?" + key(name) + ")";
  }

  private static String key(String name) {
    return Pattern.quote(JsonWriter.MARIADB.quote(name) + ":");
  }

  private static String text(JsonValue value) {
    return ((JsonValue.Text) value).value();
  }

  private static String each(
      Collection<JsonValue> values, Function<JsonValue, String> pattern, String separator) {
    return values.stream().map(pattern).collect(joining(separator));
  }
}
