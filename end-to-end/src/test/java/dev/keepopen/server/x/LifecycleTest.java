package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.x.Frames.BYE;
import static dev.keepopen.server.x.Frames.CAPABILITIES_GET;
import static dev.keepopen.server.x.Frames.CONNECTION_CLOSE;
import static dev.keepopen.server.x.Frames.EXECUTE_OK;
import static dev.keepopen.server.x.Frames.EXPECT_CLOSE;
import static dev.keepopen.server.x.Frames.INVALID;
import static dev.keepopen.server.x.Frames.OK;
import static dev.keepopen.server.x.Frames.PING;
import static dev.keepopen.server.x.Frames.RESET;
import static dev.keepopen.server.x.Frames.RESET_KEEP_OPEN;
import static dev.keepopen.server.x.Frames.SESSION_CLOSE;
import static dev.keepopen.server.x.Frames.START_MYSQL41;
import static dev.keepopen.server.x.Frames.UNEXPECTED;
import static dev.keepopen.server.x.Frames.UNKNOWN;
import static dev.keepopen.server.x.Frames.capabilitiesSet;
import static dev.keepopen.server.x.Frames.error;
import static dev.keepopen.server.x.Frames.farewell;
import static dev.keepopen.server.x.Frames.fatal;
import static dev.keepopen.server.x.Frames.field;
import static dev.keepopen.server.x.Frames.frame;
import static dev.keepopen.server.x.Frames.object;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.string;
import static dev.keepopen.server.x.Frames.text;
import static dev.keepopen.server.x.Frames.varint;
import static dev.keepopen.testing.Hex.hex;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Each message in each state of a connection. */
class LifecycleTest {
  private enum State {
    FRESH,
    CHALLENGED,
    REFUSED,
    READY,
    AFTER_CLOSE,
    AFTER_RESET
  }

  private static final String SET_INTERACTIVE =
      frame(2, field(1, field(1, text(1, "client.interactive") + field(2, "0801 1204 0807 4001"))));
  private static final String SET_ATTRIBUTES =
      capabilitiesSet("session_connect_attrs", object("a", string("b")));
  private static final String CONTINUE = "03000000 05 0a00";
  private static final String[] WORK = {
    sql("DO 1"),
    "06000000 11 1203 0a01 't'", // Find
    "01000000 18", // Expect.Open
    EXPECT_CLOSE,
    "03000000 2a 0801", // Deallocate
    "03000000 2c 0801", // Cursor.Close
    UNKNOWN
  };

  @OnBothEngines
  void messageOutOfItsStateEndsTheConnection(TestServer server) throws IOException {
    assertInvalid(server, State.FRESH, CONTINUE, SESSION_CLOSE);
    assertInvalid(server, State.CHALLENGED, SET_INTERACTIVE, START_MYSQL41);
    assertInvalid(server, State.REFUSED, SET_INTERACTIVE, CONTINUE);
    assertInvalid(server, State.AFTER_CLOSE, CONTINUE);
    assertInvalid(server, State.AFTER_RESET, CONTINUE);
    for (State state : EnumSet.complementOf(EnumSet.of(State.READY))) {
      assertInvalid(server, state, WORK);
      if (state != State.FRESH) {
        assertInvalid(server, state, CAPABILITIES_GET, SESSION_CLOSE, RESET, RESET_KEEP_OPEN);
      }
    }
  }

  @OnBothEngines
  void connectionCloseWorksInEveryState(TestServer server) throws IOException {
    for (State state : State.values()) {
      try (RawClient client = clientIn(server, state)) {
        client.send(CONNECTION_CLOSE, PING);
        client.expectHangUp(BYE);
      }
    }
  }

  @OnBothEngines
  void freshConnectionNegotiatesAndIgnoresResets(TestServer server) throws IOException {
    try (RawClient client = clientIn(server, State.FRESH)) {
      client.send(RESET, RESET_KEEP_OPEN, SET_INTERACTIVE, CAPABILITIES_GET);
      client.expect(OK);
      assertThat(client.read().type()).isEqualTo(2);
      client.logIn("");
    }
  }

  @OnBothEngines
  void loginEndsWithTheClientIdAndAnEmptyOk(TestServer server) throws IOException {
    try (RawClient client = RawClient.connect(UnixDomainSocketAddress.of(server.xSocket()))) {
      client.send(frame(4, "0a05 'PLAIN' 1208 00 'app' 00 'app'"), sql("SELECT CONNECTION_ID()"));
      String notice = client.read().bytes();
      client.expect(hex("03000000 04 0a00"));
      long id = Long.parseLong(client.readValues().get(0));
      assertThat(notice)
          .isEqualTo(frame(11, "0803 1002" + field(3, "080b" + field(2, "0802 18" + varint(id)))));
    }
  }

  @OnBothEngines
  void readySessionRefusesLoginMessagesAndGoesOn(TestServer server) throws IOException {
    try (RawClient client = clientIn(server, State.READY)) {
      for (int login = 0; login < 2; login++) {
        client.send(
            CAPABILITIES_GET, SET_INTERACTIVE, START_MYSQL41, CONTINUE, UNKNOWN, PING, RESET);
        client.expect(UNEXPECTED, UNEXPECTED, UNEXPECTED, UNEXPECTED, UNEXPECTED, EXECUTE_OK, OK);
        client.logIn("");
      }
    }
  }

  @OnBothEngines
  void closedSessionTakesOnlyAttributesBeforeItsNextLogin(TestServer server) throws IOException {
    for (State state : List.of(State.AFTER_CLOSE, State.AFTER_RESET)) {
      try (RawClient client = clientIn(server, state)) {
        client.send(SET_INTERACTIVE, SET_ATTRIBUTES);
        client.expect(
            fatal(5009, "Only session_connect_attr capability is allowed after Session.Reset"), OK);
        client.logIn("");
      }
    }
  }

  @OnBothEngines
  void everyKindOfResetDropsAllStateBeforeItsOkAndKeepsTheId(TestServer server) throws IOException {
    String schema = server.createSchema();
    try (RawClient client = RawClient.connect(server).logIn(schema);
        RawClient other = RawClient.connect(server).logIn(schema)) {
      long id = client.clientId();
      client.run("CREATE TABLE t (a INT PRIMARY KEY)");
      for (String reset : List.of(RESET_KEEP_OPEN, RESET, "03000000 06 0800", SESSION_CLOSE)) {
        client.run(
            "SET @v = 1, mysqlx_wait_timeout = 500, time_zone = '+03:00'",
            "CREATE TEMPORARY TABLE scratch (a INT)",
            "DO GET_LOCK('" + schema + "', 0)",
            "BEGIN",
            "INSERT INTO t VALUES (1)");
        client.send(frame(40, "0801" + field(2, "0805" + field(6, text(1, "DO 1")))), reset);
        client.expect(OK, OK);

        assertThat(other.value("SELECT IS_FREE_LOCK('" + schema + "')")).isEqualTo("1");
        assertThat(other.value("SELECT COUNT(*) FROM t FOR UPDATE NOWAIT")).isEqualTo("0");
        if (!reset.equals(RESET_KEEP_OPEN)) {
          client.logIn(schema);
        }
        assertThat(client.clientId()).isEqualTo(id);
        assertThat(
                client.values(
                    sql(
                        "SELECT CONNECTION_ID(), DATABASE(), @v, @@mysqlx_wait_timeout, @@time_zone")))
            .containsExactly(Long.toString(id), schema, "NULL", "28800", "SYSTEM")
            .inOrder();
        assertThat(client.ask(sql("SELECT * FROM scratch"))).startsWith("ERROR 1146");
        client.send("03000000 29 0801");
        client.expect(error(5110, "Statement with ID=1 was not prepared"));
      }
    }
  }

  @OnBothEngines
  void pipelinedRequestsSeeTheResetsBetweenThem(TestServer server) throws IOException {
    try (RawClient client = clientIn(server, State.READY)) {
      client.send(
          sql("SET @v = 1"),
          sql("SELECT @v"),
          RESET_KEEP_OPEN,
          sql("SELECT @v"),
          SESSION_CLOSE,
          PING);
      assertThat(client.reply()).endsWith("Executed");
      assertThat(client.reply()).contains("[1]");
      client.expect(OK);
      assertThat(client.reply()).contains("[NULL]");
      client.expectHangUp(OK, INVALID);
    }
  }

  @OnBothEngines
  void malformedFrameEndsOnlyItsOwnConnection(TestServer server) throws IOException {
    String deep = "0803";
    for (int i = 0; i < 51; i++) {
      deep = "0803" + field(4, field(1, deep));
    }
    String unparsable = fatal(5000, "Parse error unserializing protobuf message");
    Map<String, String> answers =
        Map.of(
            "00000000",
            fatal(5000, "Messages without payload are not supported"),
            "01000000 0c",
            unparsable,
            "04000000 0c ffffff",
            unparsable,
            "04000000 2e 220100",
            fatal(5170, "Client didn't enable the compression."),
            frame(12, text(1, "DO ?") + field(2, deep)),
            fatal(5000, "X Protocol message recursion limit (100) exceeded"),
            "01000004 0c",
            fatal(
                1153,
                "Got a packet bigger than 'mysqlx_max_allowed_packet' bytes: a message"
                    + " of 67108865 bytes exceeds the limit of 67108864"));
    try (RawClient bystander = clientIn(server, State.READY)) {
      bystander.run("SET @v = 'kept'");
      for (Map.Entry<String, String> answer : answers.entrySet()) {
        try (RawClient client = clientIn(server, State.READY)) {
          client.send(PING, answer.getKey(), PING);
          client.expectHangUp(EXECUTE_OK, answer.getValue());
        }
      }
      assertThat(bystander.value("SELECT @v")).isEqualTo("kept");
    }
  }

  @OnBothEngines
  void killedIdleSessionGetsANotice(TestServer server) throws IOException {
    try (RawClient victim = clientIn(server, State.READY);
        RawClient killer = clientIn(server, State.READY)) {
      killer.run("KILL " + victim.clientId());
      victim.expectHangUp(farewell(3169, "Session was killed"));
    }
  }

  @OnBothEngines
  void killEndsARunningStatementFatallyAndKillQueryDoesNot(TestServer server) throws IOException {
    try (RawClient victim = clientIn(server, State.READY);
        RawClient killer = RawClient.inNewSchema(server)) {
      String table = killer.value("SELECT DATABASE()") + ".t";
      killer.run("CREATE TABLE t (a INT PRIMARY KEY)", "BEGIN", "INSERT INTO t VALUES (1)");
      String insert = sql("INSERT INTO " + table + " VALUES (1)");
      String running =
          "SELECT COUNT(*) FROM information_schema.processlist WHERE state = 'update' AND info LIKE 'INSERT INTO "
              + table
              + "%'";

      victim.send(insert);
      Await.until("the insert to wait", () -> killer.value(running).equals("1"));
      killer.run("KILL QUERY " + victim.clientId());
      assertThat(victim.reply()).endsWith("ERROR 1317 Query execution was interrupted");

      victim.send(insert, PING);
      Await.until("the insert to wait", () -> killer.value(running).equals("1"));
      killer.run("KILL " + victim.clientId());
      victim.expectHangUp(fatal(1317, "Query execution was interrupted"));
    }
  }

  @Test
  void lostEngineConnectionEndsTheSessionWithItsCause() throws IOException {
    String lock = TestServer.freshName("lock");
    String engine = TestServer.mysql().jdbcUrl("");
    try (RawClient client = clientIn(TestServer.MYSQL, State.READY)) {
      client.run("FLUSH STATUS"); // This keeps a capture from finding the lock first.
      client.run("DO GET_LOCK('" + lock + "', 0)");
      Jdbc.execute(
          engine, "KILL " + Jdbc.rows(engine, "SELECT IS_USED_LOCK('" + lock + "')").get(0));
      assertThat(client.describe(List.of(client.read()))).isEqualTo("GLOBAL_ERROR=1152");
      client.expectHangUp();
    }
  }

  private static void assertInvalid(TestServer server, State state, String... messages)
      throws IOException {
    for (String message : messages) {
      try (RawClient client = clientIn(server, state)) {
        client.send(message, CONNECTION_CLOSE);
        assertWithMessage("%s in %s", message, state)
            .that(client.read().bytes())
            .isEqualTo(INVALID);
        client.expectHangUp();
      }
    }
  }

  private static RawClient clientIn(TestServer server, State state) throws IOException {
    RawClient client = RawClient.connect(server);
    switch (state) {
      case FRESH -> {}
      case CHALLENGED -> assertThat(client.ask(START_MYSQL41)).startsWith(hex("17000000 03 0a14"));
      case REFUSED ->
          assertThat(client.authenticate("MYSQL41", "", "app", "wrong")).startsWith("ERROR 1045");
      case READY -> client.logIn("");
      case AFTER_CLOSE, AFTER_RESET -> {
        client.logIn("").send(state == State.AFTER_CLOSE ? SESSION_CLOSE : RESET);
        client.expect(OK);
      }
    }
    return client;
  }
}
