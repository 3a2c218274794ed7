package dev.keepopen.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * One row of the results: a load, the peer that gets it too, and the ratio that Keepopen must
 * reach.
 */
record Comparison(String name, String work, Peer peer, double target, Load load) {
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
            "select-1000",
            "Point select, 1,000 clients",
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
    Endpoint ours = servers.counterpartOf(peer);
    Endpoint theirs = servers.endpointOf(peer);
    load.prepare(theirs);
    load.prepare(ours);
    if (options.warmUp > 0) {
      load.run(ours, options.warmUp);
      load.run(theirs, options.warmUp);
    }
    KeepopenProcess keepopen = servers.keepopen();
    List<Sample> ourSamples = new ArrayList<>();
    List<Sample> theirSamples = new ArrayList<>();
    Duration cpu = Duration.ZERO;
    for (int round = 1; round <= options.rounds; round++) {
      if (round % 2 == 0) {
        theirSamples.add(load.run(theirs, options.seconds));
      }
      if (options.jfr) {
        keepopen.jcmd("JFR.start", "name=bench", "settings=profile");
      }
      Duration before = keepopen.cpuTime();
      ourSamples.add(load.run(ours, options.seconds));
      cpu = cpu.plus(keepopen.cpuTime().minus(before));
      if (options.jfr) {
        Path recording = options.out.resolve(name + "-" + round + ".jfr").toAbsolutePath();
        keepopen.jcmd("JFR.stop", "name=bench", "filename='" + recording + "'");
      }
      if (round % 2 == 1) {
        theirSamples.add(load.run(theirs, options.seconds));
      }
    }
    return new Outcome(work, peer, target, new Series(ourSamples), new Series(theirSamples), cpu);
  }
}
