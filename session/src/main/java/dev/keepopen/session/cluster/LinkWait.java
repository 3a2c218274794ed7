package dev.keepopen.session.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.keepopen.session.errors.ErrorCode;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One session's wait for a link, from a replica or the writer. It lives on the loop. */
public final class LinkWait {
  private static final long LOOK_AGAIN = MILLISECONDS.toNanos(100);

  /** An engine that is shutting down refuses connections a moment before it fails its checks. */
  private static final int MOST_FAILURES_OF_A_WELL_NODE = 5;

  /**
   * Where the link should lead.
   *
   * @param brief it is for housekeeping that cannot pin it, so one of the reserve will do
   * @param repair it replays a transaction, which goes before other sessions' statements
   * @param formerNode where the session last ran; what it saw there must be visible
   * @param replica completes on the loop, with null for the writer
   */
  public record Route(
      boolean brief,
      boolean repair,
      @Nullable Node formerNode,
      CompletableFuture<@Nullable Replica> replica) {}

  private final Cluster cluster;
  private final LinkRequest request;
  private final Route route;
  private final CompletableFuture<PooledLink> result = new CompletableFuture<>();
  private final long start = System.nanoTime();
  private long queuedAt;
  private @Nullable Replica replica;
  private @Nullable Runnable withdrawal;
  private @Nullable ScheduledFuture<?> timer;
  private int failures;
  private boolean waited;

  /** Starts to wait. */
  public LinkWait(Cluster cluster, LinkRequest request, Route route) {
    this.cluster = cluster;
    this.request = request;
    this.route = route;
    route.replica.thenAccept(
        chosen -> {
          replica = chosen;
          if (chosen == null) {
            awaitWriter();
          } else {
            join(chosen.node());
          }
        });
  }

  /**
   * Fails with a SqlException. If the request {@link LinkRequest#isAnswered}, the link is not lent.
   */
  public CompletableFuture<PooledLink> result() {
    return result;
  }

  /** The one that the link leads to; null for the writer. */
  public @Nullable Replica replica() {
    return replica;
  }

  /** Fails the result now. A link that is already on its way goes back to the pool. */
  public void cancel() {
    fail(ErrorCode.INTERRUPTED.exception());
  }

  private void awaitWriter() {
    onLoop(cluster.failOver().await(start, route.repair))
        .whenComplete(
            (node, none) -> {
              if (none != null) {
                fail(none);
              } else if (route.formerNode == null || route.formerNode.equals(node)) {
                join(node);
              } else {
                joinAfterCatchingUp(node);
              }
            });
  }

  private void joinAfterCatchingUp(Node node) {
    onLoop(node.catchUp())
        .whenComplete(
            (done, failure) -> {
              if (failure == null) {
                join(node);
              } else {
                tryAgain(node, failure);
              }
            });
  }

  private <T> CompletableFuture<T> onLoop(CompletableFuture<T> step) {
    return step.isDone() ? step : step.whenCompleteAsync((value, failure) -> {}, request.loop());
  }

  private void join(Node node) {
    if (!result.isDone()) {
      queuedAt = request.loop().ticker().nanoTime();
      join(node, node.pool());
    }
  }

  private void join(Node node, LinkPool pool) {
    LinkPool.Ticket ticket = new LinkPool.Ticket(request);
    ticket.result.whenComplete(
        (link, failure) -> {
          stopWaiting();
          if (failure != null) {
            tryAgain(node, failure);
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
    long delay = route.brief || replica != null || left <= 0 ? LOOK_AGAIN : left;
    timer = request.loop().schedule(() -> lookAgain(node, pool, ticket), delay, NANOSECONDS);
  }

  private void lookAgain(Node node, LinkPool pool, LinkPool.Ticket ticket) {
    LinkPool reserve = node.reserve();
    if (replica != null && pool.withdraw(ticket)) {
      replica = null;
      awaitWriter();
    } else if (elapsed() >= cluster.linkWait().toNanos() && pool.withdraw(ticket)) {
      count(true);
      fail(node.pool().timeout(ticket, cluster.linkWait()));
    } else if (route.brief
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

  /** Whatever is wrong with a replica, the writer may do. */
  private void tryAgain(Node node, Throwable failure) {
    if (result.isDone()) {
      return;
    }
    if (replica != null) {
      replica = null;
      node.checkUnlessBusy();
      awaitWriter();
    } else if (Cluster.isNodeFailure(failure) && failures < MOST_FAILURES_OF_A_WELL_NODE) {
      onLoop(cluster.hasLostItsPlace(node))
          .thenAccept(
              lost -> {
                long pause = lost ? 0 : ++failures * LOOK_AGAIN / 4;
                request.loop().schedule(this::awaitWriter, pause, NANOSECONDS);
              });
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
    return request.loop().ticker().nanoTime() - queuedAt;
  }
}
