package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.Command;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.core.ServerSession;
import dev.keepopen.session.core.Triggers;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.xserver.request.Request;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A transaction that we put around statements which the client sent in autocommit mode. */
final class OwnTransaction {
  /** Spelled out, because {@code completion_type} changes what the bare words do. */
  private static final String AND_STOP = " AND NO CHAIN NO RELEASE";

  private static final String ROLLED_BACK = "40001";
  private static final int READ_ONLY = 1290;

  private static final String LOCK_WAIT = "@@session.innodb_lock_wait_timeout";

  private final Request request;
  private int doubtfulWrites;
  private @Nullable Long lockWaitSeconds;

  OwnTransaction(Request request) {
    this.request = request;
  }

  /**
   * Whether writes to the table can be tried and taken back. Another storage engine, a view or a
   * user's trigger could leave what a rollback does not undo.
   */
  CompletableFuture<Boolean> canUndoWrites(TableName table, Triggers triggers) {
    ServerSession session = request.session();
    String schema = table.schema().isEmpty() ? session.schema() : table.schema();
    return Statements.query("SHOW CREATE TABLE " + table.sql(), request)
        .thenCompose(
            rows ->
                Statements.text(rows.get(0), 1, request).contains("\n) ENGINE=InnoDB")
                        // Asked again: an error tells no status, and a routine may have failed in a
                        // transaction.
                        && session.isPlainlyAutocommitting()
                    ? triggers
                        .mayExistOn(schema, table.name(), ElementTable::isTrigger)
                        .thenApplyAsync(any -> !any, session.eventLoop())
                    : completedFuture(false));
  }

  /** Does the work in the transaction, which it has to end unless it fails. */
  <T> CompletableFuture<T> run(Supplier<CompletableFuture<T>> work) {
    request.session().setInEndpointsTransaction(true);
    return send("START TRANSACTION")
        .thenCompose(
            begun ->
                completedFuture(work)
                    .thenCompose(Supplier::get)
                    .exceptionallyCompose(
                        failure -> rollBack().thenCompose(undone -> failedFuture(failure))))
        .whenComplete((result, failure) -> request.session().setInEndpointsTransaction(false));
  }

  /**
   * The same, but a statement fails where it would wait for a lock. Waiting while it holds the
   * locks of other writes could deadlock where single writes would not.
   */
  <T> CompletableFuture<T> runWithoutWaiting(Supplier<CompletableFuture<T>> work) {
    CompletableFuture<T> outcome =
        run(
            () ->
                number(LOCK_WAIT)
                    .thenAccept(seconds -> lockWaitSeconds = seconds)
                    .thenCompose(saved -> send("SET " + LOCK_WAIT + "=0"))
                    .thenCompose(set -> work.get()));
    return outcome
        .handle((result, failure) -> lockWaitSeconds)
        .thenCompose(
            seconds ->
                seconds == null
                    ? completedFuture(null)
                    : cleanUp("SET " + LOCK_WAIT + "=" + seconds))
        .thenCompose(restored -> outcome);
  }

  /** Most errors undo their statement alone, but some end the transaction. */
  CompletableFuture<Boolean> isStillOpen() {
    return number("@@in_transaction").thenApply(open -> open == 1);
  }

  private CompletableFuture<Long> number(String variable) {
    return Statements.query("SELECT " + variable + " LIMIT 1", request)
        .thenApply(rows -> rows.get(0).longValue(0));
  }

  /** Commits this many of the client's writes. */
  CompletableFuture<Void> commit(int writes) {
    return send("COMMIT" + AND_STOP)
        .whenComplete(
            (done, failure) -> {
              if (failure != null && !isRefusal(ErrorCode.describe(failure))) {
                doubtfulWrites = writes;
              }
            });
  }

  /** How many writes a failed commit may have stored all the same. They must not run again. */
  int doubtfulWrites() {
    return doubtfulWrites;
  }

  private static boolean isRefusal(SqlError error) {
    return error.sqlState().equals(ROLLED_BACK)
        || error.code() == READ_ONLY
        || error.code() == ErrorCode.INTERRUPTED.code();
  }

  CompletableFuture<Void> rollBack() {
    return cleanUp("ROLLBACK" + AND_STOP);
  }

  /** If this statement fails, the session ends, since it is not as its client left it. */
  private CompletableFuture<Void> cleanUp(String sql) {
    return send(sql)
        .exceptionally(
            failure -> {
              request.session().abort(ErrorCode.describe(failure));
              return null;
            });
  }

  private CompletableFuture<Void> send(String sql) {
    return request.collect(new Command.Query(sql)).thenAccept(results -> {});
  }
}
