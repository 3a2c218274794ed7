package dev.keepopen.session.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.keepopen.session.errors.ErrorCode;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One session's wait for a link, from whichever node is preferred. It lives on the loop. */
public final class LinkWait {
  private static final long LOOK_AGAIN = MILLISECONDS.toNanos(100);

  private final Cluster cluster;
  private final LinkRequest request;
  private final boolean brief;
  private final CompletableFuture<PooledLink> result = new CompletableFuture<>();
  private final long start;
  private final @Nullable Node formerNode;
  private @Nullable Runnable withdrawal;
  private @Nullable ScheduledFuture<?> timer;
  private int attempts;
  private boolean waited;

  /**
   * Starts to wait.
   *
   * @param brief the link is for housekeeping that cannot pin it, so one of the reserve will do
   * @param formerNode where the session last ran; its writes there must be visible
   */
  public LinkWait(Cluster cluster, LinkRequest request, boolean brief, @Nullable Node formerNode) {
    this.cluster = cluster;
    this.request = request;
    this.brief = brief;
    this.formerNode = formerNode;
    start = request.loop().ticker().nanoTime();
    chooseNode();
  }

  /**
   * Fails with a SqlException. If the request {@link LinkRequest#isAnswered}, the link is not lent.
   */
  public CompletableFuture<PooledLink> result() {
    return result;
  }

  /** Fails the result now. A link that is already on its way goes back to the pool. */
  public void cancel() {
    fail(ErrorCode.INTERRUPTED.exception());
  }

  private void chooseNode() {
    Node node = cluster.preferred();
    attempts++;
    if (formerNode == null || formerNode.equals(node)) {
      join(node, node.pool());
      return;
    }
    node.catchUp()
        .whenCompleteAsync(
            (done, failure) -> {
              if (failure != null) {
                failOver(node, failure);
              } else if (!result.isDone()) {
                join(node, node.pool());
              }
            },
            request.loop());
  }

  private void join(Node node, LinkPool pool) {
    LinkPool.Ticket ticket = new LinkPool.Ticket(request);
    ticket.result.whenComplete(
        (link, failure) -> {
          stopWaiting();
          if (failure != null) {
            failOver(node, failure);
          } else if (result.isDone()) {
            if (!request.isAnswered()) {
              pool.takeBack(link);
            }
          } else {
            count(false);
            result.complete(link);
          }
        });
    waited |= !pool.enqueue(ticket);
    withdrawal = () -> pool.withdraw(ticket);
    lookAgainLater(node, pool, ticket);
  }

  private void lookAgainLater(Node node, LinkPool pool, LinkPool.Ticket ticket) {
    long left = cluster.linkWait().toNanos() - elapsed();
    long delay = brief || left <= 0 ? LOOK_AGAIN : left;
    timer = request.loop().schedule(() -> lookAgain(node, pool, ticket), delay, NANOSECONDS);
  }

  private void lookAgain(Node node, LinkPool pool, LinkPool.Ticket ticket) {
    LinkPool reserve = node.reserve();
    if (elapsed() >= cluster.linkWait().toNanos() && pool.withdraw(ticket)) {
      count(true);
      fail(node.pool().timeout(ticket, cluster.linkWait()));
    } else if (brief
        && !pool.equals(reserve)
        && !pool.dependsOnOldLinks(request)
        && !request.login().needsOwnLink()
        && reserve.waitingCount() == 0
        && pool.withdraw(ticket)) {
      join(node, reserve);
    } else {
      lookAgainLater(node, pool, ticket);
    }
  }

  private void failOver(Node node, Throwable failure) {
    if (!result.isDone() && cluster.shouldTryAnother(node, failure, attempts)) {
      chooseNode();
    } else {
      fail(failure);
    }
  }

  private void fail(Throwable failure) {
    if (withdrawal != null) {
      withdrawal.run();
    }
    stopWaiting();
    result.completeExceptionally(failure);
  }

  private void stopWaiting() {
    withdrawal = null;
    if (timer != null) {
      timer.cancel(false);
    }
  }

  private void count(boolean timedOut) {
    if (waited) {
      cluster.waits().record(elapsed(), timedOut);
    }
  }

  private long elapsed() {
    return request.loop().ticker().nanoTime() - start;
  }
}
