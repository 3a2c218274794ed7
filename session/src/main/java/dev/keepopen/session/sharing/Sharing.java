package dev.keepopen.session.sharing;

import dev.keepopen.session.cluster.Cluster;

/** What the tenures of one server have in common. Safe to use from any thread. */
public final class Sharing {
  final Cluster cluster;
  final Lanes lanes;
  final Checkpoints checkpoints;

  public Sharing(Cluster cluster) {
    this.cluster = cluster;
    lanes = new Lanes(cluster);
    checkpoints = new Checkpoints(cluster);
  }

  /** How many statements lanes have answered. */
  public long laneReads() {
    return lanes.reads();
  }
}
