package dev.keepopen.sql.json;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Wraps an expression in one call after another, without copying it each time. */
public final class NestedCalls {
  /** Stands for the expression. No call has it before its first argument. */
  private static final String HOLE = "\0";

  private final Deque<String> opening = new ArrayDeque<>();
  private final StringBuilder rest;
  private long openingLength;
  private JsonEdit.@Nullable Kind outermost;

  public NestedCalls(String innermost) {
    rest = new StringBuilder(innermost);
  }

  /** Applies the edit, with its value written as given. */
  public void call(JsonEdit edit, String value) {
    JsonEdit.Kind kind = edit.kind();
    String path = Sql.text(edit.path().toString());
    call(
        kind,
        kind.isMerge() ? value : kind == JsonEdit.Kind.JSON_REMOVE ? path : path + "," + value);
  }

  /** Neighbouring edits of one kind share a call, as an engine's stack holds only a few hundred. */
  void call(JsonEdit.Kind kind, String arguments) {
    if (kind == outermost) {
      Sql.checkLength(openingLength + rest.length() + arguments.length());
      rest.insert(rest.length() - 1, "," + arguments);
    } else {
      wrap(inner -> kind + "(" + inner + "," + arguments + ")");
      outermost = kind;
    }
  }

  /** The call must use the expression once, and before any text of a client's. */
  void wrap(UnaryOperator<String> call) {
    outermost = null;
    String sql = call.apply(HOLE);
    int hole = sql.indexOf(HOLE);
    opening.push(sql.substring(0, hole));
    openingLength += hole;
    Sql.checkLength(openingLength + rest.length() + sql.length() - hole);
    rest.append(sql, hole + 1, sql.length());
  }

  boolean isBare() {
    return opening.isEmpty();
  }

  public String sql() {
    return String.join("", opening) + rest;
  }
}
