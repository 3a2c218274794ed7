package dev.keepopen.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * One row of the results: a load, the peer that gets it too, and the ratio that Keepopen must
 * reach.
 *
 * @param links Keepopen's {@code --engine-connections}; 0 for the default
 */
record Comparison(String name, String work, Peer peer, double target, Load load, int links) {
  private Comparison(String name, String work, Peer peer, double target, Load load) {
    this(name, work, peer, target, load, 0);
  }

  static List<Comparison> all(Options options) {
    String select = "oltp_point_select";
    return List.of(
        new Comparison(
            "select-single",
            "Point select, 1 client",
            Peer.HAPROXY,
            0.9,
            Sysbench.oltp(select, 1, options)),
        new Comparison(
            "select-16",
            "Point select, 16 clients",
            Peer.HAPROXY,
            0.9,
            Sysbench.oltp(select, 16, options)),
        new Comparison(
            "read-write",
            "Read-write, 16 clients",
            Peer.HAPROXY,
            0.9,
            Sysbench.oltp("oltp_read_write", 16, options)),
        new Comparison(
            "select-1000-shared",
            "Point select, 1,000 clients on 16 links",
            Peer.DIRECT,
            1,
            Sysbench.oltp(select, 1000, options),
            16),
        new Comparison(
            "select-1000-default",
            "Point select, 1,000 clients, a link each",
            Peer.DIRECT,
            1,
            Sysbench.oltp(select, 1000, options)),
        new Comparison(
            "find-16", "X find by id, 16 clients", Peer.X_PLUGIN, 0.6, XLoad.findById(16, 1)),
        new Comparison(
            "find-pipelined",
            "X find by id, 4 clients × 32 in flight",
            Peer.X_PLUGIN,
            1,
            XLoad.findById(4, 32)),
        new Comparison(
            "insert-pipelined",
            "X insert, 4 clients × 32 in flight",
            Peer.X_PLUGIN,
            1,
            XLoad.insert(4, 32)),
        new Comparison(
            "reset-literal",
            "X SELECT 1 and reset, 4 clients",
            Peer.X_PLUGIN,
            3,
            XLoad.reset(4, "SELECT 1")),
        new Comparison(
            "reset-table",
            "X SELECT from a table and reset, 4 clients",
            Peer.X_PLUGIN,
            3,
            XLoad.reset(4, "SELECT _id FROM " + Dataset.COLLECTION + " LIMIT 1")),
        new Comparison(
            "connect",
            "Connect, query, disconnect, 4 clients",
            Peer.DIRECT,
            1,
            Sysbench.connecting(4, options)),
        new Comparison(
            "stream-classic",
            "1,000,000 rows, classic",
            Peer.HAPROXY,
            0.9,
            Sysbench.streaming(options)),
        new Comparison("stream-x", "1,000,000 rows, X", Peer.X_PLUGIN, 1, XLoad.streaming()));
  }

  /** Warms both sides, then runs them in turn. Who goes first alternates, which evens out drift. */
  Outcome measure(Servers servers, Options options) throws IOException, InterruptedException {
    KeepopenProcess keepopen = servers.keepopen(links);
    Endpoint ours = peer == Peer.X_PLUGIN ? keepopen.x : keepopen.classic;
    Endpoint theirs = servers.endpointOf(peer);
    load.prepare(theirs);
    load.prepare(ours);
    if (options.warmUp > 0) {
      load.run(ours, options.warmUp);
      load.run(theirs, options.warmUp);
    }

    List<Sample> ourSamples = new ArrayList<>();
    List<Sample> theirSamples = new ArrayList<>();
    Duration cpu = Duration.ZERO;
    for (int round = 1; round <= options.rounds; round++) {
      if (round % 2 == 0) {
        theirSamples.add(runPeer(theirs, round, options));
      }
      Recording recording = new Recording(options, name, round, keepopen);
      try {
        Duration before = keepopen.cpuTime();
        ourSamples.add(load.run(ours, options.seconds));
        cpu = cpu.plus(keepopen.cpuTime().minus(before));
      } finally {
        recording.stop();
      }
      if (round % 2 == 1) {
        theirSamples.add(runPeer(theirs, round, options));
      }
    }
    return new Outcome(work, peer, target, new Series(ourSamples), new Series(theirSamples), cpu);
  }

  private Sample runPeer(Endpoint server, int round, Options options)
      throws IOException, InterruptedException {
    Recording recording = new Recording(options, name, round, null);
    try {
      return load.run(server, options.seconds);
    } finally {
      recording.stop();
    }
  }
}
