package dev.keepopen.server.failover;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.collect.Iterables;
import com.mysql.cj.xdevapi.Collection;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Background;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.testing.Await;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** A primary with two replicas, on each engine. Every test leaves the cluster whole. */
@ParameterizedClass
@EnumSource(Flavor.class)
final class ReplicationTest {
  private static final String NODE =
      "SELECT CONCAT('127.0.0.1:', @@report_port) FROM t WHERE id = 1";
  private static final String VALUE = "SELECT CONCAT(n) FROM t WHERE id = 1";
  private static Replication cluster;

  @Parameter Flavor flavor;
  private final List<Caller> clients = new ArrayList<>();
  private Keepopen server;

  @BeforeParameterizedClassInvocation
  static void startCluster(Flavor flavor) throws Exception {
    cluster = new Replication(flavor);
    cluster
        .primary()
        .run("CREATE TABLE bank.t (id INT PRIMARY KEY, n INT)", "INSERT INTO bank.t VALUES (1, 0)");
  }

  @AfterParameterizedClassInvocation
  static void stopCluster() {
    cluster.close();
  }

  @BeforeEach
  void resetRow() {
    cluster.primary().run("UPDATE bank.t SET n = 0");
    cluster.awaitReplicas();
  }

  @AfterEach
  void stop() {
    clients.forEach(Caller::close);
    if (server != null) {
      server.close();
    }
  }

  @Test
  void bankStaysRightThroughACrashAndASwitch() {
    FailOverRun.run(cluster, 1, 1);
  }

  @Test
  void switchKeepsOneHolderOfALockAndRepeatsARefusedWrite() throws Exception {
    server = cluster.keepopen().start();
    Caller holder = connect(Protocol.CLASSIC);
    Caller other = connect(Protocol.X);
    String lock = "SELECT CONCAT(GET_LOCK('é''', %d))";
    assertThat(holder.run(lock.formatted(0))).containsExactly("1");
    other.run(VALUE);

    cluster.demote();
    Future<?> write = Background.start(() -> other.run("UPDATE t SET n = n + 1"));
    assertThrows(TimeoutException.class, () -> write.get(200, MILLISECONDS));
    cluster.promote();
    cluster.repointReplicas();
    write.get();

    assertThat(other.run(VALUE)).containsExactly("1");
    assertThat(other.run(lock.formatted(0))).containsExactly("0");
    assertThat(Protocol.refusal(() -> holder.run("DO GET_LOCK('another', 0)"))).contains("writer");
    holder.run("DO RELEASE_LOCK('é''')");
    assertThat(other.run(lock.formatted(30))).containsExactly("1");
    Await.until("the holder to move", () -> holder.run(NODE).contains(cluster.primary().name()));
  }

  /** They run in a transaction of Keepopen's, which is no reason for an error. */
  @Test
  void pipelinedAdditionsGoThroughASwitchOnce() throws Exception {
    server = cluster.keepopen().start();
    Jdbc.execute(
        server.jdbcUrl(""),
        "CREATE USER IF NOT EXISTS adder IDENTIFIED BY 'adder'",
        "GRANT ALL ON bank.* TO adder");
    String url = "mysqlx://adder:adder@127.0.0.1:" + Protocol.X.port(server) + "/bank";
    try (Session session = new SessionFactory().getSession(url)) {
      Collection documents = session.getDefaultSchema().createCollection("added");
      Future<?> switched =
          Background.start(
              () -> {
                cluster.switchWriter();
                return null;
              });
      int sent = 0;
      for (int after = 0; after < 2; after += switched.isDone() ? 1 : 0) {
        Stream.generate(() -> documents.add("{}").executeAsync())
            .limit(20)
            .toList()
            .forEach(CompletableFuture::join);
        sent += 20;
      }
      switched.get();
      assertThat(documents.count()).isEqualTo(sent);
    }
  }

  @Test
  void oldPrimaryThatComesBackWritableGetsNoSession() throws Exception {
    assumeTrue(flavor == Flavor.MARIADB, "the choice is the same on both engines");
    server = cluster.keepopen().engineFailoverTimeout(Duration.ofSeconds(1)).start();
    Caller client = connect(Protocol.CLASSIC);
    NodeProcess old = cluster.primary();
    old.kill();
    cluster.promote();
    Await.until("the new writer", () -> report(cluster.primary()).role() == NodeReport.Role.WRITER);
    client.run("UPDATE t SET n = 7");

    old.start(false);
    old.awaitReady();
    old.run("STOP SLAVE");
    Await.until("two writers", () -> report(old).role() == NodeReport.Role.SECOND_WRITER);
    assertThat(client.run(VALUE)).containsExactly("7");

    cluster.primary().kill();
    assertThat(Protocol.refusal(() -> client.run(VALUE))).contains("came back writable");

    Replication.restart(cluster.primary(), false);

    assertThat(client.run(VALUE)).containsExactly("7");
    old.run("SET GLOBAL read_only = ON");
    cluster.repointReplicas();
  }

  @Test
  void readsGoToBothReplicasAndAllElseToTheWriter() throws Exception {
    server = cluster.keepopen().readFromReplicas(true).start();
    for (Protocol protocol : Protocol.values()) {
      Caller client = connect(protocol);
      awaitReadsOn(client, cluster.standby());
      awaitReadsOn(client, cluster.third());
      assertOnWriter(client, NODE + " FOR UPDATE");

      for (String begin : List.of("START TRANSACTION READ ONLY", "BEGIN")) {
        boolean onWriter = begin.equals("BEGIN");
        Await.until(
            begin,
            () -> {
              client.run(begin);
              List<String> node = client.run(NODE);
              client.run("COMMIT");
              return node.contains(cluster.primary().name()) == onWriter;
            });
      }
      client.run("SET keepopen_read_consistency = 'primary'");
      assertOnWriter(client, NODE);
      client.run("SET keepopen_read_consistency = DEFAULT");
      client.run("CREATE TEMPORARY TABLE pin (a INT)");
      assertOnWriter(client, NODE);
    }

    try (Session session = new SessionFactory().getSession(server.xUrl("bank"))) {
      Collection documents = session.getDefaultSchema().createCollection("documents");
      documents.add("{}").execute();
      long before = report(cluster.third()).reads();
      Await.until(
          "a find on a replica",
          () -> {
            assertThat(documents.find().execute().count()).isEqualTo(1);
            return report(cluster.third()).reads() > before;
          });
    }
  }

  @Test
  void laggingReplicaServesOnlyThoseWhoAcceptIt() throws Exception {
    server = cluster.keepopen().readFromReplicas(true).replicaMaxLag(Duration.ofSeconds(3)).start();
    Caller writer = connect(Protocol.CLASSIC);
    Caller reader = connect(Protocol.X);
    Caller lenient = connect(Protocol.X);
    lenient.run("SET keepopen_read_consistency = 'eventual'");
    cluster.delayThird(3600);
    cluster.standby().run("STOP SLAVE");
    try {
      Await.until("the stop to be seen", () -> report(cluster.standby()).lag() == null);
      awaitReadsOn(reader, cluster.third());
      writer.run("UPDATE t SET n = 1");
      assertThat(lenient.run(VALUE)).containsExactly("0");
      assertThat(writer.run(VALUE)).containsExactly("1");
      assertThat(reader.run(VALUE + " FOR UPDATE")).containsExactly("1");
      assertThat(reader.run(VALUE)).containsExactly("1");
      Await.until("the lag to count", () -> lenient.run(VALUE).contains("1"));
      assertThat(report(cluster.third()).lag()).isGreaterThan(Duration.ofSeconds(2));
    } finally {
      cluster.delayThird(0);
      cluster.standby().run("START SLAVE");
    }
    awaitReadsOn(writer, cluster.third());
  }

  private static void awaitReadsOn(Caller client, NodeProcess node) {
    Await.until("a read on " + node.name(), () -> client.run(NODE).contains(node.name()));
  }

  /** It pauses for long enough that a read could move. */
  private static void assertOnWriter(Caller client, String query) throws Exception {
    for (int i = 0; i < 3; i++) {
      assertThat(client.run(query)).containsExactly(cluster.primary().name());
      Thread.sleep(60);
    }
  }

  private Caller connect(Protocol protocol) throws SQLException {
    clients.add(protocol.connect(protocol.port(server), "bank"));
    return Iterables.getLast(clients);
  }

  private NodeReport report(NodeProcess node) {
    return Iterables.find(
        ((SessionManager) server.sessions()).operations().nodes(),
        each -> each.name().equals(node.name()));
  }
}
