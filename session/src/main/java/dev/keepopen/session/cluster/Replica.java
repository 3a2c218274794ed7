package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.session.engine.ServiceLink;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A node that serves reads, and how far it has caught up. A restart or a new writer makes another
 * object, since the node may then have less than it had. Safe to use from any thread.
 */
public final class Replica {
  /** A node that has not answered for this long may be hanging. */
  private static final long SILENCE = SECONDS.toNanos(1);

  private final Node node;
  private final int incarnation;
  private final ServiceLink link;

  private volatile @Nullable Position position;
  private volatile boolean everCaughtUp;
  private volatile long caughtUpTo;
  private volatile long answeredAt;
  private final AtomicBoolean asked = new AtomicBoolean();

  Replica(Node node) {
    this.node = node;
    incarnation = node.health().incarnation();
    link = node.newServiceLink();
  }

  public Node node() {
    return node;
  }

  /** Whether it has all that any node had at this {@link System#nanoTime}. */
  public boolean hasCaughtUpTo(long time) {
    return everCaughtUp && caughtUpTo - time >= 0;
  }

  public boolean has(Position wanted) {
    Position known = position;
    return known != null && known.covers(wanted);
  }

  /** How old the newest state is that it is known to have; null if none is. */
  public @Nullable Duration lag() {
    return everCaughtUp ? Duration.ofNanos(Math.max(0, answeredAt - caughtUpTo)) : null;
  }

  boolean isWithin(Duration maxLag, long now) {
    return isCurrent() && now - answeredAt < SILENCE && hasCaughtUpTo(now - maxLag.toNanos());
  }

  boolean isCurrent() {
    return incarnation == node.health().incarnation() && node.servesReads();
  }

  /** Looks at it, unless a look is under way. The future never fails. */
  CompletableFuture<?> update(Function<ServiceLink, CompletableFuture<?>> look) {
    return asked.compareAndSet(false, true)
        ? look.apply(link)
            .handle(
                (done, failure) -> {
                  asked.set(false);
                  return failure == null ? null : node.check();
                })
        : completedFuture(null);
  }

  /**
   * Takes in an answer.
   *
   * @param asOf when the question was asked, or the writer's position read
   * @param reached the latest time that it has caught up to; null if the answer shows none
   */
  void answered(long asOf, @Nullable Position now, @Nullable Long reached) {
    position = now;
    answeredAt = asOf;
    if (reached != null && !hasCaughtUpTo(reached)) {
      caughtUpTo = reached;
      everCaughtUp = true;
    }
  }

  void close() {
    link.close();
  }
}
