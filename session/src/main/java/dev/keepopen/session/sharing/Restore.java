package dev.keepopen.session.sharing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.AccountCheck;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.state.TextStatement;
import dev.keepopen.sql.CharacterSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Puts a snapshot on a link that has just logged in with no schema. */
final class Restore {
  /** Defaults that belong to a node rather than to the sessions that started on it. */
  private static final Pattern NODES_OWN =
      Pattern.compile("server_id|sql_log_bin|(gtid|wsrep|binlog)_.*");

  private Restore() {}

  /** After a failure the link is in no known state, and nothing of the session may run on it. */
  static CompletableFuture<Void> run(Snapshot snapshot, Lease lease) {
    SessionState state = lease.state();
    Batch batch = lease.batch();
    // Until the variables are set, the link reads UTF-8.
    CompletableFuture<Result> account = batch.add("SELECT CURRENT_USER() LIMIT 1");
    CompletableFuture<Result> role = setRole(snapshot.role(), lease, batch);
    CompletableFuture<Result> schema =
        state.schema().isEmpty()
            ? account
            : batch.add(new Command.UseSchema(Bytes.utf8(state.schema())));
    CompletableFuture<?> userVariables = setUserVariables(snapshot, CharacterSet.UTF8MB4, batch);
    keepOldDefaults(snapshot, lease, batch);
    CompletableFuture<Result> variables = batch.add(settings(snapshot));
    boolean hasStatements = !state.textStatements().isEmpty();
    CompletableFuture<Void> replayed =
        hasStatements ? completedFuture(null) : snapshot.aftermath().replay(lease, batch);
    return batch
        .send()
        .thenCompose(
            answered -> {
              AccountCheck.require(
                  lease.profile().identity(),
                  lease.engine().collations().text(account.join().rows().get(0), 0));
              CompletableFuture.allOf(role, userVariables, variables, replayed).join();
              schema.exceptionally(failure -> withoutSchema(failure, state)).join();
              return hasStatements ? restoreStatements(snapshot, lease) : replayed;
            });
  }

  /** No statement can select a schema that was dropped, or that the account may no longer use. */
  private static @Nullable Result withoutSchema(Throwable failure, SessionState state) {
    if (!ErrorCode.hasCode(failure, EngineCodes.UNKNOWN_SCHEMA)
        && !ErrorCode.hasCode(failure, EngineCodes.SCHEMA_DENIED)) {
      throw new CompletionException(ErrorCode.unwrap(failure));
    }
    state.schemaLost();
    return null;
  }

  /** A role that has been revoked leaves the session with none. */
  private static CompletableFuture<Result> setRole(
      @Nullable String role, Lease lease, Batch batch) {
    CompletableFuture<Result> none = batch.add("SET ROLE NONE");
    if (role != null && Lease.isRole(role)) {
      batch.add(lease.engine().dialect().setRole(role));
    }
    return none;
  }

  /**
   * A session keeps the values it started with when a global one changes. Where its account may not
   * set the variable, it gets the new value.
   */
  private static void keepOldDefaults(Snapshot snapshot, Lease lease, Batch batch) {
    VariableValues present = lease.defaults();
    if (present != null && !present.equals(snapshot.defaults())) {
      snapshot.defaults().differencesFrom(present, Set.of()).entrySet().stream()
          .filter(variable -> !NODES_OWN.matcher(variable.getKey()).matches())
          .forEach(variable -> batch.add("SET " + Snapshot.assignments(Map.ofEntries(variable))));
    }
  }

  private static CompletableFuture<?> setUserVariables(
      Snapshot snapshot, CharacterSet linkReads, Batch batch) {
    return snapshot.userVariables().isEmpty()
        ? completedFuture(null)
        : batch.add(linkReads.encode("SET " + String.join(", ", snapshot.userVariables())));
  }

  private static String settings(Snapshot snapshot) {
    StringJoiner assignments = new StringJoiner(", ", "SET ", "");
    if (snapshot.names() != null) {
      assignments.add(snapshot.names());
    }
    assignments.add(Snapshot.assignments(snapshot.variables()));
    if (snapshot.frozenTime() != null) {
      assignments.add("timestamp = " + snapshot.frozenTime());
    }
    assignments.add("last_insert_id = " + snapshot.lastInsertId());
    return assignments.add(Lease.TRACKERS_ON).toString();
  }

  /** A routine can execute these, so they cannot wait for their first use as binary ones do. */
  private static CompletableFuture<Void> restoreStatements(Snapshot snapshot, Lease lease) {
    CompletableFuture<?> prepared = completedFuture(null);
    for (TextStatement statement : List.copyOf(lease.state().textStatements().values())) {
      // If its table is gone, EXECUTE tries again and reports that.
      prepared =
          prepared.thenCompose(
              before -> statement.prepareAgain(lease).handle((done, failure) -> null));
    }
    return prepared.thenCompose(
        all -> {
          Batch batch = lease.batch();
          // Merely preparing an assignment changes the variable's character set.
          CompletableFuture<?> again =
              setUserVariables(snapshot, lease.state().syntax().characterSet(), batch);
          CompletableFuture<Void> replayed = snapshot.aftermath().replay(lease, batch);
          return batch.send().thenCompose(answered -> CompletableFuture.allOf(again, replayed));
        });
  }
}
