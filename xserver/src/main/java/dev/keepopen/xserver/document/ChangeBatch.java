package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Runs writes that a client has sent without waiting, each as a statement of its own, and commits
 * them together. It stops before the first that fails or would wait for a lock, which then runs as
 * it would have alone. No reply is sent before the commit.
 */
final class ChangeBatch {
  /** No further write starts after this time, since the earlier ones hold their locks. */
  private static final long LONGEST_NANOS = Duration.ofMillis(100).toNanos();

  private final List<Combinable> writes;
  private final Function<CrudMessage, CrudRun> runs;
  private final Request request;
  private final OwnTransaction transaction;
  private final List<Reply> replies = new ArrayList<>();
  private final long start = System.nanoTime();
  private boolean warned;

  ChangeBatch(
      List<Combinable> writes,
      Function<CrudMessage, CrudRun> runs,
      OwnTransaction transaction,
      Request request) {
    this.writes = writes;
    this.runs = runs;
    this.transaction = transaction;
    this.request = request;
  }

  /** The replies to the first writes, as many as were committed. */
  CompletableFuture<List<Reply>> run() {
    return transaction.runWithoutWaiting(
        () ->
            next()
                .thenCompose(
                    intact ->
                        intact && !warned
                            ? transaction.commit(replies.size()).thenApply(done -> replies)
                            : transaction.rollBack().thenApply(undone -> List.of())));
  }

  /** Runs the remaining writes. The result is false if the transaction is lost. */
  private CompletableFuture<Boolean> next() {
    if (replies.size() == writes.size()
        || warned
        || (!replies.isEmpty() && System.nanoTime() - start > LONGEST_NANOS)) {
      return completedFuture(true);
    }
    return completedFuture(writes.get(replies.size()).message())
        .thenCompose(write -> runs.apply(CrudMessage.of(write)).write(this::send))
        .handle(
            (reply, failure) -> {
              if (failure != null) {
                return afterFailure(failure);
              }
              replies.add(reply);
              return next();
            })
        .thenCompose(rest -> rest);
  }

  /** A warning has to reach the client before its write's reply, which only a single run does. */
  private CompletableFuture<Completion> send(Command write) {
    return request
        .collect(write)
        .thenApply(
            results -> {
              Completion completion = results.get(0).completion();
              warned |= completion.warnings() > 0;
              return completion;
            });
  }

  private CompletableFuture<Boolean> afterFailure(Throwable failure) {
    return Combinable.endsRun(ErrorCode.describe(failure))
        ? failedFuture(failure)
        : transaction.isStillOpen();
  }
}
