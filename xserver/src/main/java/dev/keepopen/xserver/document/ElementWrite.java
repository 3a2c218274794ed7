package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.stream.Collectors.joining;

import dev.keepopen.session.Completion;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.xserver.request.Request;
import io.netty.buffer.ByteBufUtil;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * An Update or Delete that finds its documents through an array index. MariaDB forbids a statement
 * to read a table that its triggers write, so the ids are read and locked first, in the same
 * transaction.
 */
final class ElementWrite {
  /** With more documents than this, the write scans. */
  private static final int MOST_IDS = 5000;

  private static final int DEADLOCK = 1213;

  private final TableName collection;
  private final ElementConditions.Wanted wanted;
  private final Request request;
  private final Function<List<String>, CompletableFuture<Completion>> write;

  /**
   * @param write runs the statement with further conditions
   */
  ElementWrite(
      TableName collection,
      ElementConditions.Wanted wanted,
      Request request,
      Function<List<String>, CompletableFuture<Completion>> write) {
    this.collection = collection;
    this.wanted = wanted;
    this.request = request;
    this.write = write;
  }

  CompletableFuture<Completion> run() {
    if (!isInTransaction() && !request.session().isPlainlyAutocommitting()) {
      return scan(); // A transaction of ours would end LOCK TABLES, or use up SET TRANSACTION.
    }
    return Statements.query(wanted.table().findUnmarked(collection), request)
        .thenCompose(
            unmarked -> {
              // The status is asked again, since it may have been out of date before this answer.
              if (unmarked.isEmpty() && isInTransaction()) {
                return byIds();
              }
              return unmarked.isEmpty() && request.session().isPlainlyAutocommitting()
                  ? inOwnTransaction()
                  : scan();
            });
  }

  private boolean isInTransaction() {
    ServerStatus status = request.session().status();
    return status.has(ServerStatus.IN_TRANSACTION) || !status.has(ServerStatus.AUTOCOMMIT);
  }

  private CompletableFuture<Completion> inOwnTransaction() {
    request.holdFollowers();
    OwnTransaction transaction = new OwnTransaction(request);
    return transaction
        .run(() -> byIds().thenCompose(written -> transaction.commit(1).thenApply(done -> written)))
        .whenComplete(
            (written, failure) ->
                request.session().setRowCount(failure == null ? written.affectedRows() : -1))
        // Other writers lock a document before its elements. A scan does so too.
        .exceptionallyCompose(
            failure -> ErrorCode.hasCode(failure, DEADLOCK) ? scan() : failedFuture(failure));
  }

  private CompletableFuture<Completion> byIds() {
    return Statements.query(
            wanted.table().lockIds(wanted.elements(), collection, MOST_IDS + 1), request)
        .thenCompose(ids -> ids.size() > MOST_IDS ? scan() : write.apply(List.of(isAmong(ids))));
  }

  private static String isAmong(List<TextRow> ids) {
    return ids.isEmpty()
        ? "FALSE"
        : ids.stream()
            .map(row -> Sql.hex(ByteBufUtil.getBytes(row.text(0))))
            .collect(joining(",", "`_id` IN (", ")"));
  }

  private CompletableFuture<Completion> scan() {
    return write.apply(List.of());
  }
}
