package dev.keepopen.session.sharing;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Completion;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.SharedLogin;
import dev.keepopen.session.image.SystemVariables;
import java.util.concurrent.atomic.LongAdder;

/** What the sessions of one server have in common. Safe to use from any thread. */
public final class Sharing {
  private static final int MOST_KNOWN_SETS = 10_000;

  /** A constant SET, and the settings that it started from. */
  record SetStep(SystemVariables before, Bytes sql) {}

  /** The same for one account, whose privileges decide whether it succeeds. */
  record AccountsSet(SetStep step, SharedLogin login, int privilegeEpoch) {}

  /** Its outcome, which spares a session without a link the wait for one. */
  record KnownSet(SystemVariables after, Completion answer) {}

  final Cluster cluster;
  final Checkpoints checkpoints;
  final boolean strict;

  /** The settings that each such statement has led to, as a capture found them. */
  final Cache<SetStep, SystemVariables> knownSets =
      CacheBuilder.newBuilder().maximumSize(MOST_KNOWN_SETS).build();

  final Cache<AccountsSet, KnownSet> knownAnswers =
      CacheBuilder.newBuilder().maximumSize(MOST_KNOWN_SETS).build();

  final LongAdder batchedReads = new LongAdder();
  final LongAdder handOvers = new LongAdder();

  /**
   * Starts with nothing known.
   *
   * @param strict every statement is opaque
   */
  public Sharing(Cluster cluster, boolean strict) {
    this.cluster = cluster;
    this.strict = strict;
    checkpoints = new Checkpoints(cluster);
  }

  public long batchedReads() {
    return batchedReads.sum();
  }

  /** How often a session has gone on with another link, or with one that others had used since. */
  public long handOvers() {
    return handOvers.sum();
  }
}
