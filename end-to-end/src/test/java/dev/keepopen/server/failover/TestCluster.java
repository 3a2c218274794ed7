package dev.keepopen.server.failover;

import dev.keepopen.server.Keepopen;
import dev.keepopen.session.operations.Operations;
import java.time.Duration;
import java.util.List;

/** Database nodes on loopback, with the schema {@code bank} and the account {@code app}. */
interface TestCluster extends AutoCloseable {
  /** What Keepopen is given, in order of preference. */
  List<String> engineUrls();

  /** Straight to the writer, with all privileges. */
  String writerUrl();

  /** Moves the writes to another node, as an operator would. */
  void switchWriter(Operations keepopen);

  /**
   * Kills a node and brings the cluster back to full strength.
   *
   * @param number chooses the node, and whether another is promoted
   */
  void crash(int number);

  /** The longest time that it has had no writable node since the last call. */
  Duration takeLongestOutage();

  @Override
  void close();

  default Keepopen.Builder keepopen() {
    Keepopen.Builder builder = Keepopen.builder();
    engineUrls().forEach(builder::engine);
    return builder;
  }
}
