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

/** A transaction that we put around statements which the client sent in autocommit mode. */
final class OwnTransaction {
  /** Spelled out, because {@code completion_type} changes what the bare words do. */
  private static final String AND_STOP = " AND NO CHAIN NO RELEASE";

  private static final String ROLLED_BACK = "40001";
  private static final int READ_ONLY = 1290;

  private final Request request;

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
    return send("START TRANSACTION")
        .thenCompose(
            begun ->
                completedFuture(work)
                    .thenCompose(Supplier::get)
                    .exceptionallyCompose(
                        failure -> rollBack().thenCompose(undone -> failedFuture(failure))));
  }

  /** If it is unknown whether the commit happened, the session ends: no write may run again. */
  CompletableFuture<Void> commit() {
    return send("COMMIT" + AND_STOP)
        .whenComplete(
            (done, failure) -> {
              if (failure != null && !isRefusal(ErrorCode.describe(failure))) {
                request.session().abort(ErrorCode.describe(failure));
              }
            });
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
  CompletableFuture<Void> cleanUp(String sql) {
    return send(sql)
        .exceptionally(
            failure -> {
              request.session().abort(ErrorCode.describe(failure));
              return null;
            });
  }

  CompletableFuture<Void> send(String sql) {
    return request.collect(new Command.Query(sql)).thenAccept(results -> {});
  }
}
