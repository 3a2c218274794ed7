package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.classic.RawClient.MODERN;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.xdevapi.Session;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.io.IOException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** One id per session, in the handshake, CONNECTION_ID(), process lists and KILL. */
@ParameterizedClass
@EnumSource(TestServer.class)
class SessionIdTest {
  private final TestServer server;
  private final String user = TestServer.freshName("user");
  private RawClient admin;
  private RawClient plain;

  SessionIdTest(TestServer server) {
    this.server = server;
  }

  @BeforeEach
  void connect() throws IOException {
    admin = RawClient.connect(server, MODERN, server.createSchema());
    admin.run(
        "CREATE USER "
            + user
            + (server == TestServer.MYSQL ? " IDENTIFIED WITH mysql_native_password" : ""));
    plain = plainClient();
  }

  @AfterEach
  void close() throws IOException {
    admin.close();
    plain.close();
  }

  private RawClient plainClient() throws IOException {
    RawClient client = new RawClient(server.port(), MODERN);
    assertThat(client.logIn(user, "", "", 45)).endsWith("OK");
    return client;
  }

  private void startSleeping(RawClient client) throws IOException {
    client.sendQuery("SELECT 1 FROM (SELECT 1 UNION SELECT 2) t WHERE SLEEP(100)");
    String state = "SELECT state FROM information_schema.processlist WHERE id = " + client.id;
    Await.until(
        "the statement to run", () -> Jdbc.rows(server.jdbcUrl(""), state).contains("User sleep"));
  }

  @Test
  void handshakeFunctionAndProcessListsAgree() throws IOException {
    assertThat(plain.query("SELECT connection_id ( )"))
        .isEqualTo("COLUMNS connection_id ( ), ROW " + plain.id + ", END");
    assertThat(plain.row("SHOW PROCESSLIST"))
        .startsWith(
            plain.id + "|" + user + "|localhost:" + plain.socket.getLocalPort() + "|NULL|Query|");
    assertThat(plain.row("SELECT p.id, info FROM information_schema.processlist p"))
        .isEqualTo(plain.id + "|SELECT p.id, info FROM information_schema.processlist p");
    assertThat(admin.query("SHOW PROCESSLIST")).contains("ROW " + plain.id + "|" + user + "|");
    plain.run("DO GET_LOCK('" + user + "', 0)");
    assertThat(admin.row("SELECT IS_USED_LOCK('" + user + "'), IS_USED_LOCK('free')"))
        .isEqualTo(plain.id + "|NULL");
  }

  @Test
  void idIsNotFrozenIntoAStoredDefinition() throws IOException {
    admin.run("CREATE VIEW v AS SELECT CONNECTION_ID() a");
    assertThat(admin.row("SHOW CREATE VIEW v")).contains("connection_id()");
  }

  @Test
  void killQueryStopsTheStatementAndKeepsTheSession() throws IOException {
    try (RawClient sameUser = plainClient()) {
      startSleeping(plain);
      assertThat(sameUser.query("KILL QUERY " + plain.id)).isEqualTo("OK");
      assertThat(plain.answer()).endsWith("ERR 1317 Query execution was interrupted");
      assertThat(sameUser.query("KILL QUERY " + plain.id)).isEqualTo("OK");
      assertThat(plain.row("SELECT SLEEP(0.01)")).isEqualTo("0");
    }
  }

  @Test
  void killEndsARunningSessionAndFreesItsLocks() throws IOException {
    plain.run("DO GET_LOCK('" + user + "', 0)");
    startSleeping(plain);
    assertThat(admin.ask(String.format("0c %08x", Integer.reverseBytes(plain.id)))).isEqualTo("OK");
    assertThrows(IOException.class, plain::answer);
    assertThat(admin.row("SELECT GET_LOCK('" + user + "', 30)")).isEqualTo("1");
    assertThat(admin.query("KILL " + plain.id))
        .isEqualTo("ERR 1094 Unknown thread id: " + plain.id);
  }

  @Test
  void clientThatVanishesHasItsStatementCancelled() throws IOException {
    plain.run("DO GET_LOCK('" + user + "', 0)");
    startSleeping(plain);
    plain.close();
    assertThat(admin.row("SELECT GET_LOCK('" + user + "', 30)")).isEqualTo("1");
  }

  @Test
  void killingAnotherUserTakesAPrivilegeWhichMayComeFromARole() throws IOException {
    assertThat(plain.query("KILL " + admin.id))
        .isEqualTo("ERR 1095 You are not owner of thread " + admin.id);
    String role = user + "_role";
    admin.run(
        "CREATE ROLE " + role, "GRANT SUPER ON *.* TO " + role, "GRANT " + role + " TO " + user);
    assertThat(plain.query("KILL " + admin.id)).startsWith("ERR 1095");
    plain.run("SET ROLE " + role, "SET @id = " + admin.id);
    assertThat(plain.query("KILL CONNECTION @id")).isEqualTo("OK");
    assertThat(admin.isClosedByServer()).isTrue();
  }

  @Test
  void sessionCanKillItself() throws IOException {
    assertThat(plain.query("KILL QUERY CONNECTION_ID()")).startsWith("ERR 1317");
    assertThat(plain.query("KILL CONNECTION_ID()")).startsWith("ERR 1317");
    assertThat(plain.isClosedByServer()).isTrue();
  }

  @Test
  void idsHoldAcrossProtocols() throws IOException {
    Session x = server.xSession("");
    long xId = x.sql("SELECT CONNECTION_ID()").execute().fetchOne().getLong(0);
    assertThat(admin.query("SHOW PROCESSLIST")).contains("ROW " + xId + "|root|");
    x.sql("KILL " + plain.id).execute();
    assertThat(plain.isClosedByServer()).isTrue();
    assertThat(admin.query("KILL " + xId)).isEqualTo("OK");
    assertThrows(RuntimeException.class, () -> x.sql("SELECT 1").execute());
  }

  @Test
  void connectionAttributesAreListedUnderTheSessionsId() {
    assertThat(
            Jdbc.rows(
                server.jdbcUrl("") + "&connectionAttributes=team:blue",
                "SELECT attr_value FROM performance_schema.session_connect_attrs"
                    + " WHERE processlist_id = CONNECTION_ID() AND attr_name = 'team'"))
        .containsExactly("blue");
  }
}
