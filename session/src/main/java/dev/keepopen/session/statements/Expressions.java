package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.TextRow;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Finds the value of an expression that one of our own statements needs. */
final class Expressions {
  private Expressions() {}

  /**
   * A BigInteger for an integer, a BigDecimal for another number, else a String; empty for NULL.
   * All but a lone literal is left to the engine.
   */
  static CompletableFuture<Optional<Object>> evaluate(
      StatementContext context, Rewrite rewrite, int from, int to) {
    Tokens tokens = rewrite.tokens();
    if (to - from == 1 && tokens.type(from) == TokenType.STRING) {
      return completedFuture(Optional.of(tokens.value(from)));
    }
    if (to - from == 1 && tokens.value(from).matches("\\d{1,20}")) {
      return completedFuture(Optional.of(new BigInteger(tokens.value(from))));
    }
    Bytes select =
        context
            .syntax()
            .builder()
            .sql("SELECT (")
            .sql(rewrite.part(from, to))
            .sql(") LIMIT 1")
            .build();
    return context.link().ask(select).thenApply(result -> valueOf(context, result.rows().get(0)));
  }

  private static Optional<Object> valueOf(StatementContext context, TextRow row) {
    if (row.isNull(0)) {
      return Optional.empty();
    }
    String text = context.engine().collations().text(row, 0);
    ColumnType type = row.columns().get(0).type();
    return Optional.of(
        switch (type) {
          case DECIMAL, FLOAT, DOUBLE -> new BigDecimal(text);
          default -> type.isInteger() ? new BigInteger(text) : text;
        });
  }
}
