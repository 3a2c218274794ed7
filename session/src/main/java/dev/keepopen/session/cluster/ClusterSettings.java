package dev.keepopen.session.cluster;

import java.time.Duration;

/**
 * How sessions follow a cluster.
 *
 * @param failOverTimeout how long a statement or login waits while there is no writer
 * @param replaysTransactions a transaction that has lost its link is run again
 * @param maxLag a replica that is further behind gets no reads
 */
public record ClusterSettings(
    Duration failOverTimeout,
    boolean replaysTransactions,
    boolean readsFromReplicas,
    Duration maxLag) {
  public static final ClusterSettings DEFAULT =
      new ClusterSettings(Duration.ofSeconds(30), false, false, Duration.ofSeconds(10));
}
