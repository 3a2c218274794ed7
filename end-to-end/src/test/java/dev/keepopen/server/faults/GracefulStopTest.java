package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.TestServer.mysql;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.admin.AdminAccess;
import dev.keepopen.server.admin.AdminClient;
import dev.keepopen.server.admin.v1.GetStatusRequest;
import dev.keepopen.server.support.Background;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.support.ServeProcess;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A lock that the test holds on MySQL itself decides when the clients' statements end. */
final class GracefulStopTest {
  private final String schema = TestServer.freshName("stopping");
  private Connection gate;

  @BeforeEach
  void closeTheGate() throws SQLException {
    gate = DriverManager.getConnection(mysql().jdbcUrl(""));
    Jdbc.execute(
        gate,
        "CREATE DATABASE " + schema,
        "USE " + schema,
        "CREATE TABLE t (v TEXT)",
        "CREATE TABLE other (v TEXT)",
        "LOCK TABLES t WRITE");
  }

  @AfterEach
  void openTheGate() throws SQLException {
    gate.close();
  }

  @Test
  void sigtermLetsRunningStatementsFinishAndEndsTheRest(@TempDir Path data) throws Exception {
    try (ServeProcess server =
            ServeProcess.start(
                data, "--engine=mysql://root@127.0.0.1:" + mysql().port(), "--shutdown-grace=600");
        Caller idle = Protocol.X.connect(server.xPort(), schema);
        AdminClient admin = new AdminClient(AdminAccess.readFrom(data))) {
      idle.run("BEGIN");
      idle.run("INSERT INTO other VALUES ('rolled back')");
      List<Future<?>> running = startInserts(server.port(), server.xPort());

      server.process().destroy();
      Await.until(
          "the idle session to end",
          () -> admin.calls().getStatus(GetStatusRequest.getDefaultInstance()).getSessions() == 2);
      for (int port : List.of(server.port(), server.xPort())) {
        assertThrows(
            IOException.class, () -> new Socket(InetAddress.getLoopbackAddress(), port).close());
      }
      assertThat(assertThrows(SQLException.class, () -> idle.run("COMMIT")).getMessage())
          .contains("shutdown");

      Jdbc.execute(gate, "UNLOCK TABLES");
      for (Future<?> insert : running) {
        insert.get(60, SECONDS);
      }
      assertThat(server.awaitExit()).isEqualTo(0);
      assertThat(server.output()).doesNotContainMatch("WARN|ERROR");
    }
    assertThat(Jdbc.rows(gate, "SELECT v FROM t UNION ALL SELECT v FROM other"))
        .containsExactly("CLASSIC", "X");
  }

  @Test
  void statementsThatOutlastTheGracePeriodAreStopped() throws Exception {
    List<Future<?>> running;
    try (Keepopen server =
        TestServer.MYSQL.builder().shutdownGrace(Duration.ofMillis(200)).start()) {
      running = startInserts(Protocol.CLASSIC.port(server), Protocol.X.port(server));
    }
    for (Future<?> insert : running) {
      assertThat(Background.failureOf(insert).getMessage()).contains("shutdown");
    }
    Await.until("the engine to drop them", () -> waitingStatements() == 0);
    assertThat(Jdbc.rows(gate, "SELECT v FROM t")).isEmpty();
  }

  @Test
  void slowReaderGetsTheWholeAnswer() throws Exception {
    for (Protocol protocol : Protocol.values()) {
      try (Keepopen server =
              TestServer.MYSQL.builder().shutdownGrace(Duration.ofMinutes(1)).start();
          Relay relay = new Relay(protocol.port(server));
          Caller client = protocol.connect(relay.port(), schema)) {
        Jdbc.execute(gate, "LOCK TABLES t WRITE");
        Future<List<String>> answer =
            Background.start(() -> client.run("SELECT REPEAT('x', 12000000 + COUNT(*)) FROM t"));
        Await.until("the statement", () -> waitingStatements() == 1);
        relay.stall();
        Future<?> stop =
            Background.start(
                () -> {
                  server.close();
                  return null;
                });
        Jdbc.execute(gate, "UNLOCK TABLES");
        Thread.sleep(2500); // Longer than a closing connection lingers.
        relay.recover();
        assertThat(answer.get(60, SECONDS).get(0)).hasLength(12_000_000);
        stop.get(60, SECONDS);
      }
    }
  }

  private List<Future<?>> startInserts(int port, int xPort) {
    List<Future<?>> running = new ArrayList<>();
    for (Protocol protocol : Protocol.values()) {
      running.add(
          Background.start(
              () -> {
                try (Caller client =
                    protocol.connect(protocol == Protocol.X ? xPort : port, schema)) {
                  return client.run("INSERT INTO t VALUES ('" + protocol + "')");
                }
              }));
    }
    Await.until("both statements", () -> waitingStatements() == 2);
    return running;
  }

  private int waitingStatements() throws SQLException {
    return Jdbc.rows(
            gate,
            "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state LIKE 'Waiting for table%'")
        .size();
  }
}
