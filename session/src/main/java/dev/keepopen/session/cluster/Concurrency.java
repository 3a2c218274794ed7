package dev.keepopen.session.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

/**
 * Finds how many statements should run at once in a pool without a cap. While sessions wait, it
 * tries more and fewer in turn, and keeps the fewest that get as much done.
 */
final class Concurrency {
  /** It keeps a small engine busy, and is what the search starts from. */
  static final int LEAST = 16;

  private static final long SHORTEST_TRIAL = MILLISECONDS.toNanos(150);
  private static final long SOONEST_BLOCKED = MILLISECONDS.toNanos(20);
  private static final long LATEST_BLOCKED = MILLISECONDS.toNanos(200);
  private static final int FEWEST_SAMPLES = 100;

  /** Half as many again have to bring this much more, which is well above the noise. */
  private static final double WORTHWHILE_GAIN = 1.25;

  /** After a trial that changed nothing, so that trials take little of the time. */
  private static final int RESTING_ROUNDS = 6;

  private int most;
  private int settled;
  private int present;
  private boolean tryMore = true;
  private int rest;
  private double settledRate;
  private long roundStart;
  private long usualUse;
  private long finished = -1;

  Concurrency(int most) {
    restart(most);
  }

  /** Searches anew, up to so many. */
  void restart(int limit) {
    most = limit;
    settled = Math.min(LEAST, most);
    present = settled;
  }

  int limit() {
    return present;
  }

  /** A link has run this many statements in one use. */
  void finished(int statements, long nanos) {
    finished += finished < 0 ? 0 : statements;
    // A blocked statement counts as barely slow, so that it does not hide the next ones.
    usualUse += (Math.min(nanos, blockedAfter()) - usualUse) / 64;
  }

  /**
   * A use of a link that lasts longer probably waits for something. A busy engine slows all of them
   * down alike, and more links would only slow them further.
   */
  long blockedAfter() {
    return Math.max(SOONEST_BLOCKED, Math.min(LATEST_BLOCKED, 8 * usualUse));
  }

  /** Nobody waits, so the rate would tell what is asked of the engine, not what it can do. */
  void demandMet() {
    finished = -1;
    present = settled;
  }

  /** Call it often while sessions wait. */
  void observe(long now) {
    if (finished >= FEWEST_SAMPLES && now - roundStart >= SHORTEST_TRIAL) {
      endRound((double) finished / (now - roundStart));
    } else if (finished >= 0) {
      return;
    }
    finished = 0;
    roundStart = now;
  }

  private void endRound(double rate) {
    if (present == settled) {
      settledRate = rate;
      if (rest-- <= 0) {
        tryMore |= settled <= LEAST;
        present = Math.min(most, tryMore ? settled * 3 / 2 : Math.max(LEAST, settled * 2 / 3));
        tryMore ^= present == settled;
      }
      return;
    }
    boolean moreIsBetter =
        tryMore ? rate > settledRate * WORTHWHILE_GAIN : settledRate > rate * WORTHWHILE_GAIN;
    if (moreIsBetter == tryMore) {
      settled = present;
      rest = 0;
    } else {
      present = settled;
      tryMore = !tryMore;
      rest = RESTING_ROUNDS;
    }
  }
}
