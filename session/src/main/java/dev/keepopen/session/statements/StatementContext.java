package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.accounts.Privileges;
import dev.keepopen.session.cluster.LinkKiller;
import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.cluster.PooledLink;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.state.Signals;
import dev.keepopen.session.variables.MySqlModeVariables;
import dev.keepopen.session.variables.StatusSource;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.mysql.TimeLimit;
import io.netty.channel.EventLoop;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One logged-in session, as its statements see it. */
public record StatementContext(
    int sessionId,
    EventLoop loop,
    SessionLink link,
    StatusSource sessionStatus,
    ServerControl server) {

  SessionState state() {
    return link.state();
  }

  SqlSyntax syntax() {
    return state().syntax();
  }

  EngineInfo engine() {
    return server.engine();
  }

  /** Whether MySQL mode's {@code max_execution_time} makes us edit the session's queries. */
  public boolean hasTimeLimit() {
    return engine().dialect().emulatesMySql()
        && value(MySqlModeVariables.MAX_EXECUTION_TIME, false) > 0;
  }

  /** Makes a statement fit the engine and the session's present settings. It may throw. */
  void translateToRun(Rewrite rewrite) {
    engine().dialect().translate(rewrite);
    if (hasTimeLimit()) {
      TimeLimit.apply(rewrite, value(MySqlModeVariables.MAX_EXECUTION_TIME, false));
    }
  }

  /** Our system variables as SHOW VARIABLES prints them. */
  Map<String, String> variables(boolean global) {
    Map<String, String> values = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (Variable<?> variable : server.globals().all()) {
      values.put(variable.name(), Variable.show(value(variable, global)));
    }
    return values;
  }

  <T> T value(Variable<T> variable, boolean global) {
    return global ? server.globals().get(variable) : state().variables().get(variable);
  }

  /** Our status variables. */
  Map<String, String> status(boolean global) {
    Map<String, String> values = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    values.putAll(server.globalStatus());
    if (!global) {
      values.putAll(sessionStatus.values());
    }
    return values;
  }

  /** Whether the session has one of these global privileges now. */
  CompletableFuture<Boolean> hasPrivilege(List<String> anyOf) {
    Collations collations = engine().collations();
    return link.ask(Bytes.utf8("SHOW GRANTS"))
        .thenApply(result -> result.rows().stream().map(row -> collations.text(row, 0)).toList())
        .thenApply(grants -> new Privileges(grants).hasAny(anyOf));
  }

  CompletableFuture<Void> requirePrivilege(List<String> anyOf) {
    return hasPrivilege(anyOf)
        .thenAccept(
            granted -> {
              if (!granted) {
                throw ErrorCode.PRIVILEGE_NEEDED.exception(String.join(" or ", anyOf));
              }
            });
  }

  /** Every session with the PROCESS privilege, else those of the same user. */
  CompletableFuture<List<SessionSnapshot>> visibleSessions() {
    return hasPrivilege(List.of("PROCESS"))
        .thenApply(all -> server.sessions().stream().filter(s -> all || isSameUser(s)).toList());
  }

  boolean isSameUser(SessionSnapshot other) {
    return link.profile().identity().user().equals(other.report().user());
  }

  /** Ends a session or its statement. No privilege is checked. Completes on this session's loop. */
  CompletableFuture<Void> kill(int target, boolean statementOnly) {
    return here(
        server.kill(target, statementOnly, target == sessionId ? LinkKiller.NOBODY : this::runOn));
  }

  private @Nullable CompletableFuture<?> runOn(Node node, String sql) {
    PooledLink held = link.current();
    return held == null || !held.node().equals(node)
        ? null
        : completedFuture(null).thenComposeAsync(now -> link.ask(Bytes.utf8(sql)), loop);
  }

  /** Continues on the session's loop. */
  <T> CompletableFuture<T> here(CompletableFuture<T> elsewhere) {
    return elsewhere.whenCompleteAsync((value, failure) -> {}, loop);
  }

  /** Goes on with the result of a step, or ends the statement with the error of either. */
  <T> void then(CompletableFuture<T> step, ResultSink sink, Consumer<T> next) {
    step.thenAccept(next)
        .exceptionally(
            failure -> {
              fail(ErrorCode.describe(failure), sink);
              return null;
            });
  }

  /** The engine raises the error, so that SHOW WARNINGS and SHOW ERRORS list it afterwards. */
  void fail(SqlError error, ResultSink sink) {
    link.send(new Command.Query(Signals.of(error, syntax())), sink);
  }

  /** Ends a statement that we carried out ourselves. */
  void succeed(ResultSink sink) {
    sink.ok(Completion.of(state().status()));
    link.image().rowCountDisturbed = true;
    sink.done();
  }
}
