package dev.keepopen.session.image;

import com.google.common.base.CharMatcher;
import com.google.common.collect.ImmutableList;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.sql.SqlBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * The settings that a statement keeps from when it was prepared.
 *
 * @param schema empty for none
 * @param collation the connection's; empty for the default of its character set
 */
public record ParseContext(
    String schema, String sqlMode, String clientSet, String connectionSet, String collation) {

  /** Those that it holds, with the character set before its collation. */
  public static final ImmutableList<String> VARIABLES =
      ImmutableList.of(
          "sql_mode", "character_set_client", "character_set_connection", "collation_connection");

  public ParseContext withSchema(String value) {
    return new ParseContext(value, sqlMode, clientSet, connectionSet, collation);
  }

  public ParseContext withVariable(String name, String value) {
    return switch (name) {
      case "sql_mode" -> new ParseContext(schema, value, clientSet, connectionSet, collation);
      case "character_set_client" ->
          new ParseContext(schema, sqlMode, value, connectionSet, collation);
      case "character_set_connection" -> new ParseContext(schema, sqlMode, clientSet, value, "");
      case "collation_connection" ->
          new ParseContext(schema, sqlMode, clientSet, connectionSet, value);
      default -> this;
    };
  }

  /** Switches a link from the other context to this one. No command leaves a schema for none. */
  public CompletableFuture<Void> enter(ParseContext from, Batch batch) {
    List<CompletableFuture<Result>> steps = new ArrayList<>();
    if (!schema.equals(from.schema) && !schema.isEmpty() && !from.schema.isEmpty()) {
      if (!isAscii(schema)) {
        steps.add(batch.add("SET character_set_client = utf8mb4"));
      }
      steps.add(batch.add(new Command.UseSchema(Bytes.utf8(schema))));
    }
    steps.add(
        batch.add(
            ("SET sql_mode = " + (sqlMode.isEmpty() ? "0" : literal(sqlMode)))
                + (keepsClientSetFor(from) ? "" : ", character_set_client = " + literal(clientSet))
                + (", character_set_connection = " + literal(connectionSet))
                + (collation.isEmpty() ? "" : ", collation_connection = " + literal(collation))));
    return batch.send().thenRun(() -> steps.forEach(CompletableFuture::join));
  }

  /**
   * Whether a switch between the two leaves {@code character_set_client}, and so its collation,
   * alone.
   */
  public boolean keepsClientSetFor(ParseContext other) {
    return clientSet.equals(other.clientSet)
        && (schema.equals(other.schema) || isAscii(schema + other.schema));
  }

  private static boolean isAscii(String text) {
    return CharMatcher.ascii().matchesAllOf(text);
  }

  private static String literal(String value) {
    return SqlBuilder.introduced("utf8mb4", Bytes.utf8(value));
  }

  /** Whether a 0 in an AUTO_INCREMENT column asks for an id. */
  public boolean generatesIdForZero() {
    return !sqlMode.contains("NO_AUTO_VALUE_ON_ZERO");
  }
}
