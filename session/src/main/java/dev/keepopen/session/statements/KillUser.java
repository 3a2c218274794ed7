package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.accounts.ClientHost;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * MariaDB's {@code KILL [CONNECTION | QUERY] USER name[@host]}: the user's sessions, and its direct
 * connections to the engine. The engine itself would kill links, whoever needs them next.
 *
 * @param nameStart the index of the token after USER
 */
record KillUser(boolean statementOnly, int nameStart) implements OwnStatement {
  private static final String ANY_HOST = "%";
  private static final int DENIED = 1095;

  /** The host is a client's, not a pattern. */
  private record Target(String user, String host) {
    boolean matches(@Nullable String otherUser, String otherHost) {
      return user.equals(otherUser) && (host.equals(ANY_HOST) || host.equals(otherHost));
    }
  }

  /** Null for a malformed name. */
  static @Nullable KillUser parse(Tokens tokens, boolean statementOnly, int name) {
    boolean wellFormed =
        switch (tokens.size() - name) {
          case 1 -> true;
          case 2 -> tokens.type(name + 1) == TokenType.USER_VARIABLE;
          case 3 ->
              tokens.is(name, "CURRENT_USER")
                  && tokens.isSymbol(name + 1, "(")
                  && tokens.isSymbol(name + 2, ")");
          default -> false;
        };
    return wellFormed && (tokens.isName(name) || tokens.type(name) == TokenType.STRING)
        ? new KillUser(statementOnly, name)
        : null;
  }

  @Override
  public void run(StatementContext context, Rewrite statement, ResultSink sink) {
    Rewrite rewrite = statement.subject();
    Target target = target(context, rewrite.tokens());
    String verb = KillStatement.verb(rewrite, nameStart - 1);
    CompletableFuture<Boolean> allowed =
        target.user.equals(context.link().profile().identity().user())
            ? completedFuture(true)
            : context.hasPrivilege(context.engine().dialect().killPrivileges());
    context.then(
        allowed.thenCompose(granted -> ProcessList.read(context, ProcessList.SHOW)),
        sink,
        list -> {
          // One who may not kill learns only of the connections that it can see.
          List<Integer> sessions =
              sessionsOf(target, allowed.join() ? context.server().sessions() : list.sessions());
          List<Long> threads = threadsOf(target, list, context);
          if (!allowed.join() && sessions.size() + threads.size() > 0) {
            String message = "Operation KILL USER failed for " + target.user + "@" + target.host;
            throw new SqlException(new SqlError(DENIED, "HY000", message));
          }
          kill(context, sessions, threads, verb, sink);
        });
  }

  private Target target(StatementContext context, Tokens tokens) {
    if (tokens.is(nameStart, "CURRENT_USER")) {
      Account account = context.link().profile().identity().account();
      return new Target(account.user(), account.host());
    }
    if (nameStart + 1 == tokens.size()) {
      return new Target(tokens.value(nameStart), ANY_HOST);
    }
    Bytes written = tokens.text(nameStart + 1);
    Tokens host = Tokens.of(written.slice(1, written.length()), tokens.syntax());
    String name = host.size() == 1 ? host.value(0) : tokens.value(nameStart + 1).substring(1);
    return new Target(tokens.value(nameStart), name.isEmpty() ? ANY_HOST : Ascii.toLowerCase(name));
  }

  private static List<Integer> sessionsOf(Target target, List<SessionSnapshot> sessions) {
    return sessions.stream()
        .filter(each -> target.matches(each.report().user(), ClientHost.of(each.client()).name()))
        .map(each -> each.report().id())
        .toList();
  }

  private static List<Long> threadsOf(Target target, ProcessList list, StatementContext context) {
    Collations collations = context.engine().collations();
    return list.otherThreads().stream()
        .filter(
            row ->
                target.matches(
                    collations.text(row, 1), collations.text(row, 2).replaceFirst(":\\d+$", "")))
        .map(row -> ProcessList.threadId(context, row))
        .toList();
  }

  private void kill(
      StatementContext context,
      List<Integer> sessions,
      List<Long> threads,
      String verb,
      ResultSink sink) {
    List<CompletableFuture<?>> kills = new ArrayList<>();
    for (int session : sessions) {
      if (session != context.sessionId()) {
        kills.add(context.kill(session, statementOnly));
      }
    }
    for (long thread : threads) {
      kills.add(
          context
              .link()
              .ask(Bytes.utf8(verb + thread))
              .thenRun(() -> {})
              .exceptionallyCompose(
                  failure ->
                      ErrorCode.NO_SUCH_THREAD.matches(failure)
                          ? completedFuture(null)
                          : failedFuture(failure)));
    }
    context.then(
        context.here(CompletableFuture.allOf(kills.toArray(CompletableFuture<?>[]::new))),
        sink,
        killed -> {
          int count = sessions.size() + threads.size();
          sink.ok(new Completion(count, 0, context.state().status(), 0, Bytes.EMPTY, List.of()));
          sink.done();
          // The session that asked gets its answer first.
          if (!statementOnly && sessions.contains(context.sessionId())) {
            context.kill(context.sessionId(), false);
          }
        });
  }
}
