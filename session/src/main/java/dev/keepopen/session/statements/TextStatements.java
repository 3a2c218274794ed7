package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.Diagnostics;
import dev.keepopen.session.state.Footprint;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.state.TextStatement;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** SQL's PREPARE, EXECUTE and DEALLOCATE: keeps the text, so that another link can prepare it. */
final class TextStatements {
  private static final int SOURCE = 3;

  private TextStatements() {}

  /** False for any other statement, and for forms that only the engine can judge. */
  static boolean run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    Tokens tokens = rewrite.tokens();
    if (tokens.is(0, "PREPARE") && tokens.isName(1) && tokens.is(2, "FROM")) {
      return prepare(context, rewrite, sink);
    }
    if (tokens.is(0, "EXECUTE") && (tokens.size() == 2 || tokens.is(2, "USING"))) {
      return execute(context, rewrite, sink);
    }
    boolean drops = tokens.is(0, "DEALLOCATE") || tokens.is(0, "DROP");
    return drops
        && tokens.is(1, "PREPARE")
        && tokens.isName(2)
        && tokens.size() == 3
        && deallocate(context, tokens, sink);
  }

  private static boolean prepare(StatementContext context, Rewrite rewrite, ResultSink sink) {
    Tokens tokens = rewrite.tokens();
    boolean oneToken = tokens.size() == SOURCE + 1;
    if (oneToken && tokens.type(SOURCE) == TokenType.STRING) {
      // A copy, because a slice would keep the whole query.
      prepareLiteral(context, tokens, Bytes.wrap(tokens.text(SOURCE).toArray()), sink);
      return true;
    }
    boolean computed =
        (oneToken && tokens.type(SOURCE) == TokenType.USER_VARIABLE)
            || (tokens.size() > SOURCE && tokens.syntax().mariaDb());
    if (computed) {
      context.then(
          evaluate(context, rewrite),
          sink,
          source -> prepareLiteral(context, tokens, source, sink));
    }
    return computed;
  }

  /** The text as a literal. The question changes FOUND_ROWS(), which is then put back. */
  private static CompletableFuture<Bytes> evaluate(StatementContext context, Rewrite rewrite) {
    Lease lease = context.lease();
    SqlBuilder sql = context.syntax().builder().sql("SELECT CAST(CONVERT((");
    sql.sql(rewrite.part(SOURCE, rewrite.tokens().size()))
        .sql(") USING " + context.state().context().clientSet() + ") AS BINARY) t,")
        .sql(" CAST(FOUND_ROWS() AS BINARY) LIMIT 1");
    return lease
        .ask(sql.build())
        .thenApply(
            result -> {
              TextRow row = result.rows().get(0);
              Diagnostics diagnostics = context.state().diagnostics();
              long foundRows = diagnostics.foundRows(row.longValue(1));
              lease.run(new Command.Query(countingWithoutTables(foundRows)));
              diagnostics.carry(foundRows, diagnostics.conditions());
              Bytes text = Objects.requireNonNullElse(row.bytes(0), Bytes.utf8("NULL"));
              return text.isEmpty()
                  ? Bytes.utf8("''")
                  : context.syntax().builder().string(text).build();
            });
  }

  /** Sets FOUND_ROWS(). A table would clear the warnings, which MariaDB's PREPARE may leave. */
  private static String countingWithoutTables(long count) {
    int rows = (int) Math.min(count, Diagnostics.FOUND_ROWS_STAND_IN);
    return rows == 0
        ? "SELECT 1 FROM DUAL WHERE FALSE"
        : "SELECT 1" + " UNION ALL SELECT 1".repeat(rows - 1) + " LIMIT " + rows;
  }

  private static void prepareLiteral(
      StatementContext context, Tokens tokens, Bytes source, ResultSink sink) {
    SessionState state = context.state();
    SqlSyntax syntax = context.syntax();
    String name = tokens.value(1);
    Bytes text = syntax.characterSet().encode(Tokens.of(source, syntax).value(0));
    TextStatement statement;
    try {
      statement =
          new TextStatement(
              name, source, Tokens.of(text, syntax), state.context(), context.lease().generation());
      state.textStatements().checkRoomFor(statement);
    } catch (SqlException noRoom) {
      context.fail(noRoom.error(), sink);
      return;
    }
    state.textStatements().remove(name); // Also if the engine refuses the new text.
    state.footprint().count(Footprint.Counted.PREPARE);
    SqlBuilder sql = syntax.builder().sql("PREPARE ").sql(tokens.text(1)).sql(" FROM ");
    context
        .lease()
        .send(
            new Command.Query(sql.sql(source).build()),
            new ForwardingSink(sink) {
              @Override
              protected Completion completed(Completion completion) {
                state.textStatements().put(statement);
                return completion;
              }
            });
  }

  private static boolean execute(StatementContext context, Rewrite rewrite, ResultSink sink) {
    TextStatement statement = find(context, rewrite.tokens(), 1);
    if (statement == null) {
      return false;
    }
    Lease lease = context.lease();
    CompletableFuture<?> prepared =
        statement.link() == lease.generation()
            ? completedFuture(null)
            : statement.prepareAgain(lease);
    prepared.whenComplete(
        (done, failure) -> {
          if (failure == null) {
            ResultSink effects = new RewrittenSink(context, new Rewrite(statement.tokens()), sink);
            lease.send(new Command.Query(rewrite.sql()), effects);
          } else {
            sink.error(ErrorCode.describe(failure));
            sink.done();
          }
        });
    return true;
  }

  private static boolean deallocate(StatementContext context, Tokens tokens, ResultSink sink) {
    SessionState state = context.state();
    TextStatement statement = find(context, tokens, 2);
    state.textStatements().remove(tokens.value(2));
    if (statement != null && statement.link() != context.lease().generation()) {
      state.trackers().stateChanged();
      context.succeed(sink);
      return true;
    }
    context
        .lease()
        .send(
            new Command.Query(tokens.sql()),
            new ForwardingSink(sink) {
              private boolean droppedUnknown;

              @Override
              protected Completion completed(Completion completion) {
                droppedUnknown = statement == null;
                return completion;
              }

              @Override
              public void done() {
                // Dropping one that a routine made has to cancel that unseen PREPARE.
                if (!droppedUnknown) {
                  state.footprint().count(Footprint.Counted.DEALLOCATE);
                }
                super.done();
              }
            });
    return true;
  }

  private static @Nullable TextStatement find(StatementContext context, Tokens tokens, int name) {
    return tokens.isName(name) ? context.state().textStatements().get(tokens.value(name)) : null;
  }
}
