package dev.keepopen.session.sharing;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.cluster.Borrowing;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.LinkRequest;
import dev.keepopen.session.cluster.Loan;
import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.Lease;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Gets a parked session a link with its state on it, from the next node if one fails. */
final class Resumption {
  /** Who keeps the link. */
  interface Holder {
    void hold(Loan loan);

    /** Gives up the link on which the restore has failed. False if the session has ended. */
    boolean drop();
  }

  private final Lease lease;
  private final Cluster cluster;
  private final Snapshot snapshot;
  private final boolean brief;
  private final Holder holder;
  private @Nullable Borrowing borrowing;
  private int attempts;

  Resumption(Lease lease, Cluster cluster, Snapshot snapshot, boolean brief, Holder holder) {
    this.lease = lease;
    this.cluster = cluster;
    this.snapshot = snapshot;
    this.brief = brief;
    this.holder = holder;
  }

  /** Fails with {@link ErrorCode#STATE_LOST} if trying again later could not help. */
  CompletableFuture<Loan> run(Node formerNode) {
    attempts++;
    LinkRequest request = lease.profile().linkRequest(lease.loop(), "");
    borrowing = new Borrowing(cluster, request, brief, formerNode);
    return borrowing
        .result()
        .exceptionallyCompose(failure -> failedFuture(explainRefusal(failure)))
        .thenCompose(
            loan -> {
              lease.attach(loan);
              holder.hold(loan);
              return Restore.run(snapshot, lease)
                  .thenApply(restored -> loan)
                  .exceptionallyCompose(failure -> retry(loan.node(), formerNode, failure));
            });
  }

  /** Has no effect once there is a link. */
  void stopWaiting() {
    if (borrowing != null) {
      borrowing.cancel();
    }
  }

  private CompletableFuture<Loan> retry(Node failed, Node formerNode, Throwable failure) {
    if (holder.drop() && cluster.shouldTryAnother(failed, failure, attempts)) {
      return run(formerNode);
    }
    return failedFuture(
        Cluster.isNodeFailure(failure)
            ? failure
            : ErrorCode.STATE_LOST.exception(ErrorCode.describe(failure).message()));
  }

  private Throwable explainRefusal(Throwable failure) {
    SqlError error = ErrorCode.describe(failure);
    boolean ofAccount =
        lease.engine().dialect().isAccountLocked(error)
            || EngineCodes.isAccessDenied(error)
            || error.code() == EngineCodes.MUST_CHANGE_PASSWORD;
    return ofAccount
        ? ErrorCode.STATE_LOST.exception("its account was changed, locked or dropped")
        : failure;
  }
}
