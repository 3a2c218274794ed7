package dev.keepopen.server.transfer;

import java.util.Map;

/** A collection in a schema. */
public record CollectionName(String schema, String name) {
  static String quote(String identifier) {
    return "`" + identifier.replace("`", "``") + "`";
  }

  String sql() {
    return quote(schema) + "." + quote(name);
  }

  /** As the admin commands take it. */
  Map<String, Object> arguments() {
    return Map.of("schema", schema, "name", name);
  }

  @Override
  public String toString() {
    return schema + "." + name;
  }
}
