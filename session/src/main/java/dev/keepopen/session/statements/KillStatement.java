package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.ResultSink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * {@code KILL [CONNECTION | QUERY] id}, where the id is a session's.
 *
 * @param idStart the index of the id's first token
 */
record KillStatement(boolean statementOnly, int idStart) implements OwnStatement {
  static @Nullable KillStatement parse(Tokens tokens) {
    int index = tokens.is(1, "HARD") || tokens.is(1, "SOFT") ? 2 : 1;
    boolean statementOnly = tokens.is(index, "QUERY");
    index += statementOnly || tokens.is(index, "CONNECTION") ? 1 : 0;
    // MariaDB's KILL USER and KILL QUERY ID name no session.
    boolean namesSession =
        index < tokens.size() && !tokens.is(index, "USER") && !tokens.is(index, "ID");
    return namesSession ? new KillStatement(statementOnly, index) : null;
  }

  @Override
  public void run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    context.then(
        Expressions.evaluate(context, rewrite, idStart, rewrite.tokens().size()),
        sink,
        id -> kill(context, id.map(KillStatement::toLong).orElse(0L), statementOnly, sink));
  }

  static void kill(StatementContext context, long id, boolean statementOnly, ResultSink sink) {
    ServerControl server = context.server();
    SessionSnapshot target = server.session(id);
    if (target == null) {
      context.fail(ErrorCode.NO_SUCH_THREAD.error(Long.toUnsignedString(id)), sink);
    } else if (id == context.sessionId()) {
      sink.error(ErrorCode.INTERRUPTED.error());
      if (!statementOnly) {
        server.kill(target.report().id(), false);
      }
      sink.done();
    } else {
      CompletableFuture<Boolean> allowed =
          context.isSameUser(target)
              ? completedFuture(true)
              : context.hasPrivilege(context.engine().dialect().killPrivileges());
      context.then(
          allowed.thenCompose(
              granted ->
                  granted
                      ? context.here(server.kill(target.report().id(), statementOnly))
                      : failedFuture(ErrorCode.KILL_DENIED.exception(id))),
          sink,
          killed -> context.succeed(sink));
    }
  }

  private static long toLong(Object id) {
    if (id instanceof Number number) {
      return number.longValue();
    }
    return id.toString().matches("\\d{1,18}") ? Long.parseLong(id.toString()) : 0;
  }
}
