package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** What sharing costs the engine, and how the pool and the catalog follow what happens. */
class TakingTurnsTest {
  private static Keepopen server;
  private final List<Peer> open = new ArrayList<>();
  private String schema;
  private Peer direct;

  @BeforeAll
  static void start() {
    server =
        TestServer.EMBEDDED
            .builder()
            .engineOption("innodb-flush-log-at-trx-commit=0")
            .engineConnections(2)
            .start();
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  private void use(Keepopen target) {
    schema = TestServer.freshName("turns");
    Jdbc.execute(target.jdbcUrl(""), "CREATE DATABASE " + schema);
    direct = keep(new Peer(Engines.direct(TestServer.EMBEDDED, target), "root", "", schema));
    direct.ok(
        "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, v INT); INSERT INTO t VALUES (1, 0)");
  }

  private Peer keep(Peer peer) {
    open.add(peer);
    return peer;
  }

  private List<Peer> peers(Keepopen target, int count) {
    return Stream.generate(() -> keep(new Peer(target.classicAddress(), "app", "app", schema)))
        .limit(count)
        .toList();
  }

  @AfterEach
  void closeAll() {
    open.forEach(Peer::close);
  }

  /** The commands of all kinds that the sessions' account has sent. */
  private long commands() {
    return Long.parseLong(
        direct.value(
            "SELECT SUM(variable_value) FROM information_schema.global_status WHERE variable_name IN"
                + " ('Questions', 'Com_stmt_prepare', 'Com_admin_commands')"));
  }

  private double cost(List<Peer> peers, List<String> steps) {
    long before = commands();
    for (int round = 0; round < 30; round++) {
      peers.forEach(peer -> steps.forEach(peer::ok));
    }
    return (commands() - before) / (30.0 * peers.size() * steps.size());
  }

  @Test
  void plainStatementsCostTheEngineNothingMore() {
    use(server);
    direct.ok(
        "CREATE TABLE audit (v INT); CREATE VIEW joined AS SELECT a.v FROM t a JOIN t b USING (id)");
    direct.ok("CREATE TRIGGER g AFTER UPDATE ON t FOR EACH ROW INSERT INTO audit VALUES (NEW.v)");
    List<Peer> peers = peers(server, 10);
    peers.forEach(peer -> peer.ok("SET @me = " + peer.id()));
    peers.forEach(peer -> peer.ok("!prepare p UPDATE t SET v = ? WHERE id = 1"));
    for (List<String> steps :
        List.of(
            List.of("UPDATE t SET v = v + 1 WHERE id = 1"),
            List.of("SELECT SUM(v) FROM joined"),
            List.of("INSERT INTO t (v) VALUES (1)"),
            List.of("!execute p"),
            List.of("SET autocommit = 0", "DELETE FROM audit", "COMMIT", "SET autocommit = 1"))) {
      // The first rounds load definitions, which a health check can drop once more.
      Await.until(steps + " at no extra cost", () -> cost(peers, steps) <= 1.2);
    }
    peers.forEach(peer -> assertThat(peer.value("SELECT @me")).isEqualTo("" + peer.id()));
  }

  @Test
  void triggerMadeThroughTheServerCountsAtOnceAndOneMadeElsewhereSoonAfter() {
    use(server);
    List<Peer> peers = peers(server, 5);
    peers.forEach(peer -> peer.ok("SET @me = " + peer.id()));
    String trigger = "CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.v = @me";
    List<String> update = List.of("UPDATE t SET v = 0 WHERE id = 1");
    Predicate<Peer> seesOwn =
        peer -> {
          peer.ok(update.get(0));
          return direct.value("SELECT v FROM t").equals("" + peer.id());
        };
    Await.until("transparent updates", () -> cost(peers, update) <= 1.2);
    peers.get(0).ok(trigger);
    assertThat(peers.stream().allMatch(seesOwn)).isTrue();

    peers.get(0).ok("DROP TRIGGER g");
    Await.until("transparent updates", () -> cost(peers, update) <= 1.2);
    direct.ok(trigger);
    Await.until("the health check", () -> peers.stream().allMatch(seesOwn));
  }

  @Test
  void strictSharingSeesATriggerMadeElsewhereAtOnce() {
    try (Keepopen strict =
        TestServer.EMBEDDED.builder().engineConnections(1).strictSharing(true).start()) {
      use(strict);
      List<Peer> peers = peers(strict, 2);
      peers.forEach(peer -> peer.ok("SET @me = " + peer.id()));
      assertThat(cost(peers, List.of("UPDATE t SET v = 0"))).isGreaterThan(3);
      direct.ok("CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.v = @me");
      for (Peer peer : peers) {
        peer.ok("UPDATE t SET v = 0");
        assertThat(direct.value("SELECT v FROM t")).isEqualTo("" + peer.id());
      }
    }
  }

  @Test
  void newSessionNeverGetsALinkWithRevokedPrivileges() {
    use(server);
    String user = TestServer.freshName("reader");
    Peer admin = peers(server, 1).get(0);
    admin.ok("CREATE USER " + user + "; GRANT SELECT, INSERT ON $own.* TO " + user);
    Peer early = keep(new Peer(server.classicAddress(), user, "", schema));
    early.ok("SELECT v FROM t");
    admin.ok("REVOKE SELECT ON $own.* FROM " + user);
    for (int i = 0; i < 5; i++) {
      early.run("SELECT v FROM t").join();
      Peer late = keep(new Peer(server.classicAddress(), user, "", schema));
      assertThat(late.run("SELECT v FROM t").join()).contains("SELECT command denied");
    }
  }

  @Test
  void defaultPoolStaysSmallGrowsForBlockedAndPinnedSessionsAndSurvivesANewPassword() {
    try (Keepopen plain =
        TestServer.EMBEDDED.builder().engineOption("max-connections=100").start()) {
      use(plain);
      IntSupplier links = () -> Engines.operations(plain).nodes().get(0).links();
      List<Peer> peers = peers(plain, 60);
      cost(peers, List.of("SELECT v FROM t"));
      assertThat(links.getAsInt()).isAtMost(20);
      assertThat(Engines.operations(plain).nodes().get(0).linkLimit()).isEqualTo(85);

      peers.subList(0, 20).forEach(peer -> peer.ok("BEGIN"));
      direct.ok("LOCK TABLES t WRITE");
      List<CompletableFuture<String>> blocked =
          peers.subList(20, 59).stream().map(peer -> peer.run("SELECT v FROM t")).toList();
      Await.until("a link each", () -> links.getAsInt() >= 59);
      assertThat(peers.get(59).value("SELECT 5")).isEqualTo("5");
      direct.ok("UNLOCK TABLES");
      blocked.forEach(CompletableFuture::join);

      direct.ok("ALTER USER app IDENTIFIED BY 'new'");
      keep(new Peer(plain.classicAddress(), "app", "new", schema)).ok("SELECT v FROM t");
      peers.forEach(peer -> peer.ok("SELECT v FROM t"));
    }
  }
}
