package dev.keepopen.xserver.document;

import dev.keepopen.sql.json.JsonEdit;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.Operand;
import java.util.List;
import java.util.Map;

/** How an engine's SQL says what MySQL's JSON type does. */
interface JsonDialect {
  /** A column that holds JSON. */
  Operand extract(String column, JsonPath path);

  Operand constant(JsonValue value);

  Operand array(List<Operand> elements);

  Operand object(Map<String, Operand> members);

  Operand unquote(Operand json);

  /** {@code CAST(value AS JSON)}. */
  Operand cast(Operand value);

  /** The value for arithmetic or as a truth value. */
  Operand number(Operand value);

  /** The value for DIV. */
  Operand decimal(Operand value);

  /** The value for a bit operator. */
  Operand integer(Operand value);

  /** A comparison in which at least one side is JSON. */
  String compare(Operand left, String operator, Operand right);

  String contains(Operand target, Operand candidate);

  String overlaps(Operand first, Operand second);

  /** A call of a built-in function whose name starts with JSON_. */
  Operand call(String function, List<Operand> arguments);

  List<String> sortKeys(Operand json);

  String groupKey(Operand json);

  /** A JSON value that the rows are grouped by, as it may appear outside an aggregate. */
  Operand grouped(Operand json);

  /** A JSON value as a result's column that the engine reports as JSON. */
  String column(Operand json);

  /** The column's value after the edits. */
  String edited(String column, List<JsonEdit> edits);
}
