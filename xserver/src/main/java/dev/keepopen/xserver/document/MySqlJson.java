package dev.keepopen.xserver.document;

import dev.keepopen.sql.json.JsonEdit;
import dev.keepopen.sql.json.JsonError;
import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import dev.keepopen.sql.json.NestedCalls;
import dev.keepopen.sql.json.Operand;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;

/** MySQL has the JSON type, so this is the SQL that its X Plugin writes. */
final class MySqlJson implements JsonDialect {
  private static final int FIRST_WITH_OVERLAPS = 80017;

  private final Literals literals;
  private final int version;

  MySqlJson(Literals literals, int version) {
    this.literals = literals;
    this.version = version;
  }

  @Override
  public Operand extract(String column, JsonPath path) {
    return Operand.json("JSON_EXTRACT(" + column + "," + literals.quote(path.toString()) + ")");
  }

  @Override
  public Operand constant(JsonValue value) {
    String text = literals.quote(JsonWriter.MYSQL.write(value));
    return new Operand(Operand.Type.JSON, "CAST(" + text + " AS JSON)", value);
  }

  @Override
  public Operand array(List<Operand> elements) {
    return call("JSON_ARRAY", elements);
  }

  @Override
  public Operand object(Map<String, Operand> members) {
    StringJoiner call = new StringJoiner(",", "JSON_OBJECT(", ")");
    members.forEach((key, value) -> call.add(literals.quote(key)).add(value.sql()));
    return Operand.json(call.toString());
  }

  @Override
  public Operand unquote(Operand json) {
    return call("JSON_UNQUOTE", List.of(json));
  }

  @Override
  public Operand cast(Operand value) {
    return value.isJson() ? value : Operand.json("CAST(" + value.sql() + " AS JSON)");
  }

  @Override
  public Operand number(Operand value) {
    return value;
  }

  @Override
  public Operand decimal(Operand value) {
    return value;
  }

  @Override
  public Operand integer(Operand value) {
    return value;
  }

  @Override
  public String compare(Operand left, String operator, Operand right) {
    return "(" + left.sql() + " " + operator + " " + right.sql() + ")";
  }

  @Override
  public String contains(Operand target, Operand candidate) {
    return call("JSON_CONTAINS", List.of(target, candidate)).sql();
  }

  @Override
  public String overlaps(Operand first, Operand second) {
    if (version < FIRST_WITH_OVERLAPS) {
      throw JsonError.ENGINE_LIMIT.exception("OVERLAPS needs MySQL 8.0.17 or later, or MariaDB");
    }
    return call("JSON_OVERLAPS", List.of(first, second)).sql();
  }

  @Override
  public Operand call(String function, List<Operand> arguments) {
    return Functions.call(function, arguments);
  }

  @Override
  public List<String> sortKeys(Operand json) {
    return List.of(json.sql());
  }

  @Override
  public String groupKey(Operand json) {
    return json.sql();
  }

  @Override
  public Operand grouped(Operand json) {
    return json;
  }

  @Override
  public String column(Operand json) {
    return json.sql();
  }

  @Override
  public String edited(String column, List<JsonEdit> edits) {
    NestedCalls calls = new NestedCalls(column);
    edits.forEach(edit -> calls.call(edit, edit.value().sql()));
    return calls.sql();
  }
}
