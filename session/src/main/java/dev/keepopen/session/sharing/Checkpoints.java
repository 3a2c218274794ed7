package dev.keepopen.session.sharing;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.session.cluster.Cluster;

/**
 * Decides which idle sessions with a stale image are captured while they keep their link, so that
 * they outlive the loss of it. Safe to use from any thread.
 */
final class Checkpoints {
  /** How long a session is idle before it is considered. */
  static final long DELAY = MILLISECONDS.toNanos(200);

  /** How long one that was over the budget waits. */
  static final long RETRY = SECONDS.toNanos(1);

  /** With one node they serve only after a crash, so they get a small share of the engine. */
  private static final long SPACING = MILLISECONDS.toNanos(10);

  private static final long BURST = 100 * SPACING;

  private final Cluster cluster;
  private long spentUntil = System.nanoTime();

  Checkpoints(Cluster cluster) {
    this.cluster = cluster;
  }

  /** Whether no state may wait for a later capture. */
  boolean areAlwaysTaken() {
    return cluster.hasSeveralNodes() || cluster.settings().replaysTransactions();
  }

  /** With one node, a session that might notice the capture's statements is left alone. */
  synchronized boolean take(boolean noticeable) {
    boolean always = areAlwaysTaken();
    if (noticeable && !always) {
      return false;
    }
    long now = System.nanoTime();
    long ahead = Math.max(0, spentUntil - now);
    if (!always && ahead >= BURST) {
      return false;
    }
    spentUntil = now + Math.min(ahead + SPACING, BURST);
    return true;
  }
}
