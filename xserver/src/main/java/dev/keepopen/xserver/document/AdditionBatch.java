package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Iterables;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Stores several documents, which a client has sent without waiting, with one statement. If
 * anything about the outcome is unusual it stores none, and each insert then runs as it would have
 * alone.
 */
final class AdditionBatch {

  private AdditionBatch() {}

  /** The replies to all of them, or to none. */
  static CompletableFuture<List<Reply>> run(
      List<Combinable> additions,
      Supplier<String> newId,
      OwnTransaction transaction,
      Request request) {
    String table = TableName.of(additions.get(0).collection()).sql();
    StringJoiner insert = new StringJoiner(",", "INSERT INTO " + table + " (doc) VALUES ", "");
    List<Reply> replies = new ArrayList<>();
    for (Combinable addition : additions) {
      List<String> ids = new ArrayList<>(1);
      insert.add(
          new CrudTranslator(
                  CrudMessage.of(addition.message()), request.syntax(), TableLayout.UNKNOWN)
              .insertedRows(
                  () -> {
                    ids.add(newId.get());
                    return Iterables.getLast(ids);
                  }));
      replies.add(Reply.DONE.rowsAffected(1).documentIds(ids));
    }
    Bytes sql = Statements.encode(insert.toString(), request);
    if (sql.length() >= request.session().maxAllowedPacket() - 1) {
      return completedFuture(List.of());
    }
    return transaction.runWithoutWaiting(
        () ->
            request
                .collect(new Command.Query(sql))
                // A warning could not be told to the insert that it is about.
                .thenCompose(
                    results ->
                        results.get(0).completion().warnings() == 0
                            ? transaction.commit(replies.size()).thenApply(done -> replies)
                            : transaction.rollBack().thenApply(undone -> List.of())));
  }
}
