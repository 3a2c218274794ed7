package dev.keepopen.bench;

import java.io.IOException;

/** What sharing adds to the wait for an update while the engine has time to spare. */
final class PacedLatency {
  static final String ROW = "shared-latency";

  private PacedLatency() {}

  static Overhead measure(Servers servers, Options options)
      throws IOException, InterruptedException {
    Sysbench load = Sysbench.updating(Comparison.SHARING_CLIENTS, options, "--rate=1000");
    Endpoint ours = servers.keepopen(Comparison.SHARED_LINKS).classic;
    Endpoint theirs = servers.endpointOf(Peer.HAPROXY);
    load.prepare(theirs);
    load.prepare(ours);
    return Overhead.measure(
        "p95 ms of 1,000 updates a second, 256 clients on 16 links",
        Peer.HAPROXY,
        2,
        seconds -> load.report(ours, seconds).percentileMillis(95),
        seconds -> load.report(theirs, seconds).percentileMillis(95),
        options);
  }
}
