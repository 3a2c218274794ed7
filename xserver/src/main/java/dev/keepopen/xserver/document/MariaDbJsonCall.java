package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;

import dev.keepopen.sql.json.JsonConversions;
import dev.keepopen.sql.json.JsonEdit;
import dev.keepopen.sql.json.JsonEditor;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.JsonInspection;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.Operand;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** A client's call of one of MySQL's JSON functions, with MySQL's answer on MariaDB. */
final class MariaDbJsonCall {
  private final MariaDbJson json;
  private final String function;
  private final List<Operand> arguments;

  MariaDbJsonCall(MariaDbJson json, String function, List<Operand> arguments) {
    this.json = json;
    this.function = function;
    this.arguments = arguments;
  }

  /** A call with the wrong number of arguments goes to the engine, which has the error for it. */
  Operand translate() {
    int count = arguments.size();
    if (function.equals("JSON_ARRAY")) {
      return json.array(arguments);
    }
    Operand translated =
        switch (count == 0 ? "" : function) {
          case "JSON_OBJECT" -> count % 2 == 0 ? object() : null;
          case "JSON_UNQUOTE" -> count == 1 ? unquote(arguments.get(0)) : null;
          case "JSON_QUOTE" -> count == 1 ? quote() : null;
          case "JSON_EXTRACT" -> count == 2 ? at(1) : onDocument();
          case "JSON_TYPE" -> count == 1 ? string(JsonInspection.type(at(1).sql())) : null;
          case "JSON_DEPTH" -> count == 1 ? exact(JsonInspection.depth(at(1).sql())) : null;
          case "JSON_LENGTH" -> count <= 2 ? exact(JsonInspection.length(at(1).sql())) : null;
          case "JSON_KEYS" -> count <= 2 ? Operand.json(JsonInspection.keys(at(1).sql())) : null;
          case "JSON_CONTAINS" ->
              count == 2 || count == 3
                  ? Operand.condition(json.contains(at(2), arguments.get(1)))
                  : null;
          case "JSON_OVERLAPS" ->
              count == 2 ? Operand.condition(json.overlaps(at(2), arguments.get(1))) : null;
          case "JSON_SET",
              "JSON_INSERT",
              "JSON_REPLACE",
              "JSON_ARRAY_INSERT",
              "JSON_ARRAY_APPEND" ->
              count > 1 && count % 2 == 1 ? edit(2) : null;
          case "JSON_REMOVE" -> count > 1 ? edit(1) : null;
          case "JSON_MERGE", "JSON_MERGE_PRESERVE", "JSON_MERGE_PATCH" ->
              count > 1 ? merge() : null;
          case "JSON_CONTAINS_PATH", "JSON_SEARCH" -> onDocument();
          case "JSON_ARRAYAGG", "JSON_OBJECTAGG" -> withValues(i -> i == count - 1);
          default -> null;
        };
    return translated != null ? translated : Functions.call(function, arguments);
  }

  private Operand object() {
    Map<String, Operand> members = new HashMap<>();
    for (int i = 0; i < arguments.size(); i += 2) {
      String key = arguments.get(i).stringLiteral();
      if (key == null) {
        return withValues(index -> index % 2 == 1);
      }
      members.put(key, arguments.get(i + 1));
    }
    return json.object(members);
  }

  private Operand withValues(IntPredicate isValue) {
    List<Operand> converted = new ArrayList<>(arguments);
    for (int i = 0; i < converted.size(); i++) {
      if (isValue.test(i)) {
        converted.set(i, Operand.json(JsonConversions.toArgument(arguments.get(i))));
      }
    }
    return Functions.call(function, converted);
  }

  /** Text that is not in quotes stays as it is. */
  private Operand unquote(Operand value) {
    if (value.isJson()) {
      return json.unquote(value);
    }
    return string(
        fill(
            "IF(#0 LIKE '\"%\"',#1,#0)",
            value.sql(), JsonText.unquote(JsonConversions.cast(string(value.sql())).sql())));
  }

  /** The result is JSON text, but MySQL types it as a string. */
  private Operand quote() {
    return string(fill("CONCAT(JSON_QUOTE(#0))", arguments.get(0).sql()));
  }

  /** The first argument as a document, narrowed by the path at the index if there is one. */
  private Operand at(int index) {
    Operand document = json.cast(arguments.get(0));
    if (index >= arguments.size()) {
      return document;
    }
    JsonPath path = path(index);
    if (path != null && path.hasWildcard() && !function.equals("JSON_EXTRACT")) {
      throw JsonError.WILDCARD.exception();
    }
    return Operand.json(
        path != null
            ? JsonText.extract(document.sql(), path)
            : fill("JSON_EXTRACT(#0,#1)", document.sql(), arguments.get(index).sql()));
  }

  private @Nullable JsonPath path(int index) {
    String text = arguments.get(index).stringLiteral();
    return text == null ? null : JsonPath.parse(text);
  }

  private Operand onDocument() {
    List<Operand> converted = new ArrayList<>(arguments);
    converted.set(0, json.cast(arguments.get(0)));
    return Functions.call(function, converted);
  }

  private Operand edit(int stride) {
    List<JsonEdit> edits = new ArrayList<>();
    for (int i = 1; i < arguments.size(); i += stride) {
      JsonPath path = path(i);
      if (arguments.get(i).type() == Operand.Type.NULL) {
        return Operand.json("NULL");
      }
      if (path == null) {
        throw JsonError.ENGINE_LIMIT.exception("On MariaDB, " + function + " needs constant paths");
      }
      edits.add(new JsonEdit(JsonEdit.Kind.valueOf(function), path, arguments.get(i + stride - 1)));
    }
    return apply(edits);
  }

  private Operand merge() {
    JsonEdit.Kind kind =
        function.endsWith("PATCH")
            ? JsonEdit.Kind.JSON_MERGE_PATCH
            : JsonEdit.Kind.JSON_MERGE_PRESERVE;
    return apply(
        arguments.stream()
            .skip(1)
            .map(value -> new JsonEdit(kind, JsonPath.ROOT, json.cast(value)))
            .toList());
  }

  private Operand apply(List<JsonEdit> edits) {
    return Operand.json(JsonEditor.apply(json.cast(arguments.get(0)).sql(), edits));
  }

  private static Operand string(String sql) {
    return new Operand(Operand.Type.STRING, sql);
  }

  private static Operand exact(String sql) {
    return new Operand(Operand.Type.EXACT, sql);
  }
}
