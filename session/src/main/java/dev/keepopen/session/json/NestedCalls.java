package dev.keepopen.session.json;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.UnaryOperator;

/** Wraps an expression in one call after another, without copying it each time. */
final class NestedCalls {
  /** Stands for the expression. No call has it before its first argument. */
  private static final String HOLE = "\0";

  private final Deque<String> opening = new ArrayDeque<>();
  private final StringBuilder rest;
  private long openingLength;

  NestedCalls(String innermost) {
    rest = new StringBuilder(innermost);
  }

  /** The call must use the expression once, and before any text of a client's. */
  void wrap(UnaryOperator<String> call) {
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

  String sql() {
    return String.join("", opening) + rest;
  }
}
