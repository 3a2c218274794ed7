package dev.keepopen.bench;

import java.time.Duration;

/**
 * A measured row.
 *
 * @param cpu what Keepopen's JVM used during its runs
 */
record Outcome(String work, Peer peer, double target, Series ours, Series theirs, Duration cpu) {
  /** Rounded down to the two decimals that are shown, so that a miss never reads as the target. */
  double ratio() {
    return Math.floor(100 * ours.medianRate() / theirs.medianRate()) / 100;
  }

  boolean isMet() {
    return ratio() >= target;
  }
}
