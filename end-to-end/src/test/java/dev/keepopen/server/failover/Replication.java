package dev.keepopen.server.failover;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import com.google.common.base.Stopwatch;
import com.google.common.collect.Comparators;
import dev.keepopen.server.files.FileTrees;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** A primary with two replicas, and the work of the operator who promotes one. */
final class Replication implements TestCluster {
  private final Flavor flavor;
  private final Path directory;
  private final List<NodeProcess> nodes = new ArrayList<>();
  private NodeProcess primary;
  private int delay;
  private Duration longestOutage = Duration.ZERO;

  Replication(Flavor flavor) throws Exception {
    this.flavor = flavor;
    directory = newDirectory();
    for (int i = 0; i < 3; i++) {
      nodes.add(new NodeProcess(flavor, directory.resolve("node" + i), i + 1));
      nodes.get(i).start(i > 0);
    }
    nodes.forEach(NodeProcess::awaitReady);
    primary = nodes.get(0);
    primary.run(
        "CREATE DATABASE bank",
        "CREATE USER app@'%' IDENTIFIED BY 'app'",
        "GRANT ALL ON bank.* TO app@'%'");
    follow(standby());
    follow(third());
    awaitReplicas();
  }

  /** In memory if there is room, since no test needs the disk. */
  private static Path newDirectory() throws IOException {
    Path memory = Path.of("/dev/shm");
    return Files.isWritable(memory) && memory.toFile().getUsableSpace() > 2L << 30
        ? Files.createTempDirectory(memory, "nodes")
        : Files.createTempDirectory("nodes");
  }

  NodeProcess primary() {
    return primary;
  }

  /** The replica that can be promoted. */
  NodeProcess standby() {
    return nodes.get(primary.equals(nodes.get(0)) ? 1 : 0);
  }

  /** The replica that never is. */
  NodeProcess third() {
    return nodes.get(2);
  }

  void delayThird(int seconds) {
    delay = seconds;
    follow(third());
  }

  void follow(NodeProcess replica) {
    replica.run("STOP SLAVE");
    String source =
        "CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_PORT = %d, MASTER_USER = 'admin',"
                .formatted(primary.port())
            + " MASTER_PASSWORD = 'admin', MASTER_CONNECT_RETRY = 1, MASTER_DELAY = "
            + (replica.equals(third()) ? delay : 0);
    replica.run(flavor.follow(source).toArray(String[]::new));
    replica.run("START SLAVE");
  }

  void awaitReplicas() {
    awaitCatchUp(standby());
    awaitCatchUp(third());
  }

  void awaitCatchUp(NodeProcess replica) {
    String reached = flavor.hasReached(primary.ask(flavor.position()));
    Await.until(
        "a replica to catch up", Duration.ofSeconds(40), () -> replica.ask(reached).equals("1"));
  }

  /** The setting waits for running writes, which may wait for a transaction that it blocks. */
  void demote() {
    Await.until(
        "the primary to become read-only",
        Duration.ofSeconds(90),
        () -> {
          try (Connection admin = DriverManager.getConnection(primary.jdbcUrl())) {
            Jdbc.execute(admin, "SET lock_wait_timeout = 1", "SET GLOBAL read_only = ON");
            return true;
          } catch (SQLException timedOut) {
            return false;
          }
        });
  }

  /** Makes the standby writable, whatever has become of the primary. */
  void promote() {
    primary = standby();
    primary.run("STOP SLAVE", "RESET SLAVE ALL", "SET GLOBAL read_only = OFF");
  }

  void repointReplicas() {
    follow(standby());
    follow(third());
  }

  void switchWriter() {
    Stopwatch outage = Stopwatch.createStarted();
    demote();
    awaitCatchUp(standby());
    promote();
    noteOutage(outage);
    repointReplicas();
  }

  @Override
  public void switchWriter(Operations keepopen) {
    switchWriter();
  }

  /**
   * Before a promotion the dead primary is started read-only to hand out its last writes. The
   * cluster then keeps all that it has acknowledged, so any loss is Keepopen's.
   */
  @Override
  public void crash(int number) {
    if (number % 5 == 4) {
      NodeProcess replica = number % 2 == 0 ? standby() : third();
      restart(replica, true);
      follow(replica);
      return;
    }
    Stopwatch outage = Stopwatch.createStarted();
    boolean promotes = number % 2 == 0;
    restart(primary, promotes);
    if (promotes) {
      follow(standby());
      awaitCatchUp(standby());
      promote();
    }
    noteOutage(outage);
    repointReplicas();
  }

  static void restart(NodeProcess node, boolean readOnly) {
    node.kill();
    node.start(readOnly);
    node.awaitReady();
  }

  private void noteOutage(Stopwatch outage) {
    longestOutage = Comparators.max(longestOutage, outage.elapsed());
  }

  @Override
  public Duration takeLongestOutage() {
    Duration longest = longestOutage;
    longestOutage = Duration.ZERO;
    return longest;
  }

  @Override
  public List<String> engineUrls() {
    return nodes.stream().map(node -> "mysql://admin:admin@" + node.name()).toList();
  }

  @Override
  public String writerUrl() {
    return primary.jdbcUrl();
  }

  @Override
  public void close() {
    nodes.forEach(NodeProcess::kill);
    assertDoesNotThrow(() -> FileTrees.delete(directory));
  }
}
