package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.Iterables;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.core.ServerSession;
import dev.keepopen.session.core.Triggers;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Stores several documents, which a client has sent without waiting, with one commit. If anything
 * about the outcome is unusual it stores none, and each insert then runs as it would have alone.
 */
final class AdditionBatch {
  /** The checks and the transaction cost about as much as fewer commits would. */
  private static final int SHORTEST = 4;

  /** Waiting for a lock while holding others could deadlock where single inserts would not. */
  private static final String NO_WAIT = "SET STATEMENT innodb_lock_wait_timeout=0 FOR ";

  /** Spelled out, because {@code completion_type} changes what the bare words do. */
  private static final String AND_STOP = " AND NO CHAIN NO RELEASE";

  private final Request request;
  private final TableName table;
  private final StringJoiner insert;
  private final List<Reply> replies = new ArrayList<>();

  private AdditionBatch(TableName table, Request request) {
    this.request = request;
    this.table = table;
    insert = new StringJoiner(",", NO_WAIT + "INSERT INTO " + table.sql() + " (doc) VALUES ", "");
  }

  /** The future tells whether they were stored and answered. It fails if they were killed. */
  static CompletableFuture<Boolean> run(
      List<Addition> additions,
      Triggers triggers,
      Supplier<String> newId,
      Request request,
      Consumer<Reply> replies) {
    if (additions.size() < SHORTEST) {
      return completedFuture(false);
    }
    AdditionBatch batch = new AdditionBatch(TableName.of(additions.get(0).collection()), request);
    return batch
        .canBeUndone(triggers)
        .thenCompose(safe -> safe ? batch.store(additions, newId) : completedFuture(false))
        .exceptionallyCompose(
            failure ->
                Combinable.endsRun(ErrorCode.describe(failure))
                    ? failedFuture(failure)
                    : completedFuture(false))
        .thenApply(
            stored -> {
              if (stored) {
                batch.replies.forEach(replies);
              }
              return stored;
            });
  }

  /** Another storage engine, a view or a trigger could leave what a rollback does not take back. */
  private CompletableFuture<Boolean> canBeUndone(Triggers triggers) {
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
                        .mayExistOn(schema, table.name())
                        .thenApplyAsync(any -> !any, session.eventLoop())
                    : completedFuture(false));
  }

  private CompletableFuture<Boolean> store(List<Addition> additions, Supplier<String> newId) {
    for (Addition addition : additions) {
      List<String> ids = new ArrayList<>(1);
      insert.add(
          new CrudTranslator(
                  CrudMessage.of(addition.insert()), request.syntax(), TableLayout.UNKNOWN)
              .insertedRows(
                  () -> {
                    ids.add(newId.get());
                    return Iterables.getLast(ids);
                  }));
      replies.add(Reply.DONE.rowsAffected(1).documentIds(ids));
    }
    Bytes sql = Statements.encode(insert.toString(), request);
    if (sql.length() >= request.session().maxAllowedPacket() - 1) {
      return completedFuture(false);
    }
    return run("START TRANSACTION").thenCompose(begun -> insertAndCommit(sql));
  }

  private CompletableFuture<Boolean> insertAndCommit(Bytes sql) {
    return request
        .collect(new Command.Query(sql))
        // A warning could not be told to the insert that it is about.
        .thenCompose(
            results ->
                results.get(0).completion().warnings() == 0
                    ? run("COMMIT" + AND_STOP).thenApply(done -> true)
                    : rollBack())
        .exceptionallyCompose(failure -> rollBack().thenCompose(undone -> failedFuture(failure)));
  }

  /** If even this fails, later requests would run in a transaction that nobody commits. */
  private CompletableFuture<Boolean> rollBack() {
    return run("ROLLBACK" + AND_STOP)
        .handle(
            (done, failure) -> {
              if (failure != null) {
                request.session().abort(ErrorCode.describe(failure));
              }
              return false;
            });
  }

  private CompletableFuture<?> run(String sql) {
    return request.collect(new Command.Query(sql));
  }
}
