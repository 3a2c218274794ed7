package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.Command;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * {@code KILL [CONNECTION | QUERY] id}. The id is a session's, or that of an engine thread which is
 * no link of ours.
 *
 * @param idStart the index of the id's first token
 */
record KillStatement(boolean statementOnly, int idStart) implements OwnStatement {
  /** Any form of KILL; null for one that the engine will refuse. */
  static @Nullable OwnStatement parse(Tokens tokens) {
    int index = tokens.is(1, "HARD") || tokens.is(1, "SOFT") ? 2 : 1;
    boolean statementOnly = tokens.is(index, "QUERY");
    index += statementOnly || tokens.is(index, "CONNECTION") ? 1 : 0;
    if (tokens.syntax().mariaDb() && tokens.is(index, "USER")) {
      return KillUser.parse(tokens, statementOnly, index + 1);
    }
    if (tokens.syntax().mariaDb() && statementOnly && tokens.is(index, "ID")) {
      return index + 1 < tokens.size() ? new KillQueryId(index + 1) : null;
    }
    return index < tokens.size() ? new KillStatement(statementOnly, index) : null;
  }

  @Override
  public void run(StatementContext context, Rewrite statement, ResultSink sink) {
    Rewrite rewrite = statement.subject();
    context.then(
        evaluateId(context, rewrite, idStart),
        sink,
        id -> kill(context, id, verb(rewrite, idStart), statementOnly, sink));
  }

  /** The value of the tokens from the index on. */
  static CompletableFuture<Long> evaluateId(StatementContext context, Rewrite rewrite, int from) {
    return Expressions.evaluate(context, rewrite, from, rewrite.tokens().size())
        .thenApply(id -> id.map(KillStatement::toLong).orElse(0L));
  }

  /** The keywords before the index, such as {@code KILL SOFT QUERY}, and a space. */
  static String verb(Rewrite rewrite, int end) {
    return rewrite.part(0, end) + " ";
  }

  static void kill(StatementContext context, long id, boolean statementOnly, ResultSink sink) {
    kill(context, id, statementOnly ? "KILL QUERY " : "KILL ", statementOnly, sink);
  }

  private static void kill(
      StatementContext context, long id, String verb, boolean statementOnly, ResultSink sink) {
    ServerControl server = context.server();
    SessionSnapshot target = server.session(id);
    if (target == null) {
      killEngineThread(context, id, verb, sink);
    } else if (id == context.sessionId()) {
      sink.error(ErrorCode.INTERRUPTED.error());
      if (!statementOnly) {
        context.kill(target.report().id(), false);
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
                      ? context.kill(target.report().id(), statementOnly)
                      : failedFuture(ErrorCode.KILL_DENIED.exception(id))),
          sink,
          killed -> context.succeed(sink));
    }
  }

  private static void killEngineThread(
      StatementContext context, long id, String verb, ResultSink sink) {
    String digits = Long.toUnsignedString(id);
    context.then(
        ProcessList.links(context),
        sink,
        links -> {
          // MySQL reads only the lower 32 bits of an id.
          if (links.contains(id) || id >>> Integer.SIZE != 0) {
            context.fail(ErrorCode.NO_SUCH_THREAD.error(digits), sink);
          } else {
            context.link().send(new Command.Query(verb + digits), sink);
          }
        });
  }

  private static long toLong(Object id) {
    if (id instanceof Number number) {
      return number.longValue();
    }
    return id.toString().matches("\\d{1,18}") ? Long.parseLong(id.toString()) : 0;
  }
}
