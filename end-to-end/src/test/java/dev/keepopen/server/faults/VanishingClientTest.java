package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.jdbc.JdbcStatement;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Background;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.testing.Await;
import java.io.ByteArrayInputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The server has one link, so whoever comes next gets the one that was left, or its successor. */
@ParameterizedClass
@EnumSource(TestServer.class)
final class VanishingClientTest {
  private static Keepopen server;

  @Parameter TestServer engine;
  private final String schema = TestServer.freshName("vanishing");

  @BeforeParameterizedClassInvocation
  static void start(TestServer engine) {
    server = engine.builder().engineConnections(1).initSql("SET GLOBAL local_infile = ON").start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  @BeforeEach
  void createTable() {
    Jdbc.execute(
        server.jdbcUrl(""),
        "CREATE DATABASE " + schema,
        "USE " + schema,
        "CREATE TABLE t (id INT PRIMARY KEY, v TEXT)",
        "INSERT INTO t VALUES (1, 'kept')");
  }

  @ParameterizedTest
  @EnumSource
  void duringLogin(Protocol protocol) throws Exception {
    new Socket(InetAddress.getLoopbackAddress(), protocol.port(server)).close();
    try (Relay relay = new Relay(protocol.port(server))) {
      relay.cutRequestAt(schema); // In the middle of the packet with the proof.
      assertThrows(SQLException.class, () -> protocol.connect(relay.port(), schema));
    }
    assertNothingIsLeft();
  }

  @ParameterizedTest
  @EnumSource
  void inATransaction(Protocol protocol) throws Exception {
    try (Relay relay = new Relay(protocol.port(server));
        Caller client = holdingEverything(protocol, relay)) {
      relay.cutRequestAt("MIT");
      assertThrows(SQLException.class, () -> client.run("COMMIT"));
    }
    assertNothingIsLeft();
  }

  @ParameterizedTest
  @EnumSource
  void withTablesLocked(Protocol protocol) throws Exception {
    try (Relay relay = new Relay(protocol.port(server));
        Caller client = protocol.connect(relay.port(), schema)) {
      client.run("LOCK TABLES t WRITE");
      relay.cutAll();
    }
    assertNothingIsLeft();
  }

  /** BENCHMARK, unlike SLEEP, never looks whether its connection is still there. */
  @ParameterizedTest
  @EnumSource
  void whileItsStatementRuns(Protocol protocol) throws Exception {
    try (Relay relay = new Relay(protocol.port(server));
        Caller client = holdingEverything(protocol, relay)) {
      Future<?> running =
          Background.start(() -> client.run("SELECT BENCHMARK(2000000000, SHA2('x', 512))"));
      Await.until(
          "the statement",
          () -> ((SessionManager) server.sessions()).sessions().toString().contains("BENCHMARK"));
      relay.cutAll();
      Background.failureOf(running);
    }
    assertNothingIsLeft();
  }

  @ParameterizedTest
  @EnumSource
  void inTheMiddleOfAResult(Protocol protocol) throws Exception {
    try (Relay relay = new Relay(protocol.port(server));
        Caller client = holdingEverything(protocol, relay)) {
      relay.cutReplyAt("row 20 ");
      String endless =
          "SELECT CONCAT('row ', @n := @n + 1, REPEAT(' ', 1000)) FROM information_schema.collations a,"
              + " information_schema.collations b, information_schema.collations c";
      client.run("SET @n = 0");
      assertThrows(SQLException.class, () -> client.run(endless));
    }
    assertNothingIsLeft();
  }

  /** With autocommit, an upload that merely seemed to end would be kept. */
  @Test
  void inTheMiddleOfAnUpload() throws Exception {
    String rows =
        IntStream.range(2, 50_000)
            .mapToObj(id -> id + "\trow " + id + "\n")
            .collect(Collectors.joining());
    try (Relay relay = new Relay(Protocol.CLASSIC.port(server));
        Connection client =
            DriverManager.getConnection(
                "jdbc:mysql://127.0.0.1:"
                    + relay.port()
                    + "/"
                    + schema
                    + "?sslMode=DISABLED&allowLoadLocalInfile=true&maxAllowedPacket=8192",
                "app",
                "app");
        Statement statement = client.createStatement()) {
      relay.cutRequestAt("\t#");
      statement
          .unwrap(JdbcStatement.class)
          .setLocalInfileInputStream(
              new ByteArrayInputStream(rows.replaceAll("row 4\\d{4}", "#").getBytes(UTF_8)));
      assertThat(
              assertThrows(
                      SQLException.class,
                      () -> statement.execute("LOAD DATA LOCAL INFILE 'rows' INTO TABLE t"))
                  .getSQLState())
          .startsWith("08");
    }
    assertNothingIsLeft();
  }

  private Caller holdingEverything(Protocol protocol, Relay relay) throws SQLException {
    Caller client = protocol.connect(relay.port(), schema);
    client.run("SET @secret = 'mine', time_zone = '+03:00'");
    client.run("DO GET_LOCK('" + schema + "', 0)");
    client.run("CREATE TEMPORARY TABLE scratch (i INT)");
    client.run("BEGIN");
    client.run("UPDATE t SET v = 'changed'");
    client.run("INSERT INTO t VALUES (2, 'added')");
    return client;
  }

  private void assertNothingIsLeft() throws SQLException {
    try (Connection next = DriverManager.getConnection(server.jdbcUrl(schema))) {
      Jdbc.execute(next, "SET innodb_lock_wait_timeout = 30, lock_wait_timeout = 30");
      assertThat(Jdbc.rows(next, "SELECT @secret, @@time_zone, GET_LOCK(DATABASE(), 30)"))
          .containsExactly("null|SYSTEM|1");
      assertThat(Jdbc.rows(next, "SELECT * FROM t FOR UPDATE")).containsExactly("1|kept");
      Jdbc.execute(next, "CREATE TEMPORARY TABLE scratch (i INT)", "DROP TABLE t");
      Await.until(
          "the other sessions to end",
          () ->
              Jdbc.rows(next, "SHOW GLOBAL STATUS LIKE 'Threads_connected'")
                  .equals(List.of("Threads_connected|1")));
    }
  }
}
