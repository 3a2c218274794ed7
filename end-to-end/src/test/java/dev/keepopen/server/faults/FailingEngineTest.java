package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.support.TestServer.mysql;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.collect.Iterables;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Background;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An external engine, behind a relay that fails. */
final class FailingEngineTest {
  private static final int LINK_LOST = 1152;
  private static final int UNREACHABLE = 1429;

  private final String schema = TestServer.freshName("failing");
  private Relay relay;
  private Keepopen server;

  @BeforeEach
  void start() throws IOException {
    Jdbc.execute(
        mysql().jdbcUrl(""), "CREATE DATABASE " + schema, "CREATE TABLE " + schema + ".t (v TEXT)");
    relay = new Relay(mysql().port());
    server =
        Keepopen.builder()
            .engine("mysql://root@127.0.0.1:" + relay.port())
            .engineConnections(3)
            .engineFailoverTimeout(Duration.ofSeconds(2))
            .start();
  }

  @AfterEach
  void stop() {
    server.close();
    relay.close();
  }

  @ParameterizedTest
  @EnumSource
  void closedIdleLinksCostNothingThatWeHold(Protocol protocol) throws SQLException {
    try (Caller idle = connect(protocol)) {
      connect(protocol).close(); // Leaves a link in the pool.
      idle.run("SET time_zone = '+03:00'");
      operations().sessions().join(); // Captures its state, as a hand-over would.
      relay.cutAll();
      awaitNoLinks();
      assertServes(protocol);
      assertThat(idle.run("SELECT CONCAT(@@time_zone, DATABASE())"))
          .containsExactly("+03:00" + schema);
    }
  }

  @ParameterizedTest
  @EnumSource
  void transactionOnAClosedLinkNeverSeemsToCommit(Protocol protocol) throws SQLException {
    try (Caller client = connect(protocol)) {
      client.run("BEGIN");
      client.run("INSERT INTO t VALUES ('first')");
      relay.cutAll();
      awaitNoLinks();
      SQLException told =
          assertThrows(
              SQLException.class,
              () -> client.run("INSERT INTO t VALUES ('second') -- " + "x".repeat(100_000)));
      if (protocol == Protocol.CLASSIC) { // The driver drops the notice that X clients get.
        assertThat(told.getMessage()).contains("it was pinned by transaction. Lost the connection");
      }
      assertThrows(SQLException.class, () -> client.run("COMMIT"));
    }
    assertThat(stored()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void refusedConnectionsAreAnErrorThatNamesTheEngine(Protocol protocol) throws Exception {
    relay.refuse();
    SQLException refusal = assertThrows(SQLException.class, () -> connect(protocol));
    assertThat(refusal.getErrorCode()).isEqualTo(UNREACHABLE);
    assertThat(refusal.getMessage()).contains("127.0.0.1:" + relay.port() + ": Connection refused");
    relay.recover();
    assertServes(protocol);
  }

  /** The cut falls in a column's definition, in the first row, and deep inside a second one. */
  @ParameterizedTest
  @EnumSource
  void replyCutShortIsAnErrorOnceARowHasBeenSentAndReachesNobodyElse(Protocol protocol)
      throws SQLException {
    try (Caller client = connect(protocol)) {
      for (String query :
          List.of("SELECT 'x' AS `#cut#`", "SELECT IF(TRUE, CONCAT('x#cu', 't#'), '') AS c")) {
        relay.cutReplyAt("#cut#");
        assertWithMessage(query)
            .that(Iterables.getOnlyElement(client.run(query)))
            .matches("x(#cut#)?");
      }
      relay.cutReplyAt("#cut#");
      String query = "SELECT 'whole' AS c UNION ALL SELECT CONCAT(REPEAT('x', 300000), '#cut#')";
      assertThat(assertThrows(SQLException.class, () -> client.run(query)).getErrorCode())
          .isEqualTo(LINK_LOST);
    }
    assertServes(protocol);
  }

  @ParameterizedTest
  @EnumSource
  void writeWhoseAnswerIsLostIsNotRepeated(Protocol protocol) throws SQLException {
    try (Caller client = connect(protocol)) {
      relay.cutReplyAt("Records: 2");
      SQLException error =
          assertThrows(SQLException.class, () -> client.run("INSERT INTO t VALUES ('a'), ('b')"));
      assertThat(error.getErrorCode()).isEqualTo(LINK_LOST);
    }
    assertServes(protocol);
    assertThat(stored()).containsExactly("a", "b");
  }

  /** One test for everything that can be waiting, since the timeouts are long. */
  @Test
  void stallEndsEveryWaitWithAnError() throws Exception {
    List<Callable<?>> waits = new ArrayList<>();
    List<Caller> clients = new ArrayList<>();
    for (Protocol protocol : Protocol.values()) {
      for (int i = 0; i < 3; i++) { // More than there are links.
        Caller client = connect(protocol);
        clients.add(client);
        client.run(i == 0 ? "BEGIN" : "SET @mine = 1");
        waits.add(() -> client.run("SELECT 'never'"));
      }
      waits.add(() -> connect(protocol));
    }
    relay.stall();
    List<Future<?>> calls = waits.stream().<Future<?>>map(Background::start).toList();
    List<String> errors =
        calls.stream().map(call -> Background.failureOf(call).getMessage()).toList();
    for (String error : errors) {
      assertThat(error)
          .containsMatch("stopped answering|not answer within|no answer within|stayed in use");
    }
    assertThat(errors).contains("Lost the connection to the engine: it has stopped answering");
    clients.forEach(Caller::close);
    relay.recover();
    assertServes(Protocol.CLASSIC);
    assertServes(Protocol.X);
  }

  @Test
  void answerThatTheNetworkLostIsAskedForAgainButASlowOneIsWaitedFor() throws Exception {
    try (Caller slow = connect(Protocol.X);
        Caller unlucky = connect(Protocol.CLASSIC);
        Connection holder = DriverManager.getConnection(mysql().jdbcUrl(""))) {
      holder.createStatement().execute("DO GET_LOCK('" + schema + "', 0)");
      Future<List<String>> waiting =
          Background.start(() -> slow.run("SELECT CONCAT(GET_LOCK('" + schema + "', 600))"));
      Await.until(
          "the slow statement",
          () -> Jdbc.rows(mysql().jdbcUrl(""), "SHOW PROCESSLIST").toString().contains("600))"));
      relay.loseReplyAt("#lost#");

      assertThat(unlucky.run("SELECT '#lost#'")).containsExactly("#lost#");
      assertThat(operations().figures().failOvers()).isEqualTo(1);

      holder.createStatement().execute("DO RELEASE_ALL_LOCKS()");
      assertThat(waiting.get()).containsExactly("1");
    }
    assertServes(Protocol.CLASSIC);
  }

  private Caller connect(Protocol protocol) throws SQLException {
    return protocol.connect(protocol.port(server), schema);
  }

  private void assertServes(Protocol protocol) throws SQLException {
    try (Caller client = connect(protocol)) {
      assertThat(client.run("SELECT CONCAT('own answer ', IFNULL(@mine, 'only'))"))
          .containsExactly("own answer only");
    }
  }

  private void awaitNoLinks() {
    Await.until("the loss to be seen", () -> operations().nodes().get(0).links() == 0);
  }

  private Operations operations() {
    return ((SessionManager) server.sessions()).operations();
  }

  private List<String> stored() {
    return Jdbc.rows(mysql().jdbcUrl(schema), "SELECT v FROM t");
  }
}
