package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.classic.RawClient.MODERN;
import static dev.keepopen.testing.Hex.dump;
import static dev.keepopen.testing.Hex.hex;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@EnumSource(TestServer.class)
class CommandsTest {
  private static final String NATIVE = "mysql_native_password";
  private static final int FULL = 0xFFFFFF;

  private final TestServer server;
  private String schema;
  private RawClient client;

  CommandsTest(TestServer server) {
    this.server = server;
  }

  @BeforeEach
  void connect() throws IOException {
    schema = server.createSchema();
    client = RawClient.connect(server, MODERN | RawClient.LOCAL_FILES, schema);
  }

  @AfterEach
  void close() throws IOException {
    client.close();
  }

  @Test
  void versionIsTheEnginesWithOurNameAfterIt() throws IOException {
    assertThat(client.version).isEqualTo(client.row("SELECT VERSION()") + "-Keepopen");
  }

  @Test
  void infoHasItsLengthFirstEvenWithoutTrackingAsFromMySqlItself() throws IOException {
    for (int port : List.of(server.port(), TestServer.mysql().port())) {
      try (RawClient old = new RawClient(port, 0)) {
        old.logIn("app", "app", "test", 45);
        old.run("CREATE TEMPORARY TABLE t (a INT)");
        old.sendQuery("INSERT INTO t VALUES (1), (2)");
        assertThat(dump(old.read()))
            .isEqualTo(hex("00 02 00 0200 0000 26 'Records: 2  Duplicates: 0  Warnings: 0'"));
      }
    }
  }

  @Test
  void resetDropsAllStateButTheSchemaAndTheId() throws IOException {
    client.run(
        "CREATE TABLE t (a INT)",
        "SET @a = 1, sql_mode = 'ANSI', NAMES latin1",
        "CREATE TEMPORARY TABLE temp (a INT)",
        "DO GET_LOCK('" + schema + "', 0)",
        "BEGIN",
        "INSERT INTO t VALUES (1)");
    String statement = client.prepare("SELECT 1");

    assertThat(client.ask("1f")).isEqualTo("OK");

    assertThat(
            client.row(
                "SELECT @a, @@sql_mode = @@global.sql_mode, @@character_set_client, COUNT(*),"
                    + " IS_FREE_LOCK(DATABASE()), DATABASE(), CONNECTION_ID() FROM t"))
        .isEqualTo("NULL|1|utf8mb4|0|1|" + schema + "|" + client.id);
    assertThat(client.query("SELECT * FROM temp")).startsWith("ERR 1146");
    assertThat(client.ask("17" + statement + "00 01000000")).startsWith("ERR 1243");
  }

  @Test
  void nextSessionFindsNoTraceOfTheLastOneOnItsLink() throws IOException {
    client.run("SET @a = 1, sql_mode = 'ANSI'", "DO GET_LOCK('" + schema + "', 0)");
    client.command("01");
    assertThat(client.isClosedByServer()).isTrue();
    try (RawClient next = RawClient.connect(server, MODERN | RawClient.LOCAL_FILES, "")) {
      assertThat(
              next.row(
                  "SELECT @a, DATABASE(), @@sql_mode = @@global.sql_mode, GET_LOCK('"
                      + schema
                      + "', 30)"))
          .isEqualTo("NULL|NULL|1|1");
    }
  }

  @Test
  void statementIdsAreTheSessionsOwn() throws IOException {
    assertThat(client.prepare("SELECT 1")).isEqualTo("01 00 00 00");
    client.changeUser("app", "app", "", 45, NATIVE);
    assertThat(client.ask("1a 01000000"))
        .isEqualTo("ERR 1243 Unknown prepared statement handler (1) given to mysqld_stmt_reset");
    assertThat(client.prepare("SELECT 1")).isEqualTo("01 00 00 00");
    assertThat(client.ask("1c 01000000 01000000"))
        .isEqualTo("ERR 1421 The statement (1) has no open cursor.");
  }

  @Test
  void longDataIsJoinedAndResetDropsIt() throws IOException {
    String id = client.prepare("SELECT CONCAT(?) a");
    client.command("18" + id + "0000 'lost'");
    assertThat(client.ask("1a" + id)).isEqualTo("OK");
    client.command("18" + id + "0000 'a'");
    client.command("18" + id + "0000 'b'");
    assertThat(client.ask("17" + id + "00 01000000 00 01 fd 00"))
        .isEqualTo("COLUMNS a, ROW " + hex("00 00 02 'ab'") + ", END");
  }

  @Test
  void setOptionSwitchesMultiStatements() throws IOException {
    for (String batch : List.of("DO 1; DO 2", "SET session_track_schema = ON; DO 2")) {
      assertThat(client.query(batch)).startsWith("ERR 1064");
      assertThat(client.ask("1b 0000")).startsWith("OK");
      assertThat(client.query(batch)).isEqualTo("OK more, OK");
      assertThat(client.query(batch + "; bad; DO 3")).matches("OK more, OK more, ERR 1064 .*");
      assertThat(client.ask("1b 0100")).startsWith("OK");
    }
  }

  @Test
  void changeUserStartsAfreshAlsoAcrossAnAuthSwitch() throws IOException {
    client.run("SET @a = 1");
    assertThat(client.changeUser("app", "app", "test", 8, "some_other_plugin"))
        .endsWith("SWITCH mysql_native_password, OK [schema:test]");
    assertThat(client.row("SELECT @a, DATABASE(), @@character_set_client, CONNECTION_ID()"))
        .isEqualTo("NULL|test|latin1|" + client.id);
  }

  @Test
  void refusedChangeUserLeavesTheOldAccountWithACleanSessionButNotForEver() throws IOException {
    client.run("SET @a = 1");
    assertThat(client.changeUser("app", "wrong", "", 45, NATIVE)).startsWith("ERR 1045");
    assertThat(client.changeUser("app", "app", "no_such", 45, NATIVE)).startsWith("ERR 1049");
    assertThat(client.row("SELECT @a, CURRENT_USER(), DATABASE()"))
        .isEqualTo("NULL|app@%|" + schema);
    assertThat(client.changeUser("app", "wrong", "", 45, NATIVE)).startsWith("ERR 1045");
    assertThat(client.changeUser("app", "wrong", "", 45, NATIVE)).startsWith("ERR 1045");
    assertThat(client.isClosedByServer()).isTrue();
  }

  @Test
  void collationMayBeAbove255OrUnknownToTheEngine() throws IOException {
    client.changeUser("app", "app", "", 278, NATIVE);
    assertThat(client.row("SELECT @@collation_connection")).isEqualTo("utf8mb4_0900_as_cs");
    client.changeUser("app", "app", "", 9999, NATIVE);
    assertThat(client.row("SELECT @@collation_connection = @@collation_server")).isEqualTo("1");
  }

  @ParameterizedTest
  @CsvSource({"1,b3", "13,95", "28,bf"})
  void characterThatEndsInABackslashByteHidesNothingFromUs(int collation, String lead)
      throws IOException {
    client.changeUser("app", "app", "", collation, NATIVE);
    assertThat(client.ask("03 'SELECT HEX(' 27" + lead + "5c 27 ') a, CONNECTION_ID() b'"))
        .isEqualTo("COLUMNS a|b, ROW " + Ascii.toUpperCase(lead) + "5C|" + client.id + ", END");
  }

  @Test
  void clientFlagsShapeTheSession() throws IOException {
    client.run("CREATE TABLE t (a INT)", "INSERT INTO t VALUES (1)");
    int flags = RawClient.FOUND_ROWS | RawClient.IGNORE_SPACE | RawClient.INTERACTIVE;
    String timeout = client.row("SELECT @@global.interactive_timeout");
    client.run("SET GLOBAL interactive_timeout = 28801");
    try (RawClient other = RawClient.connect(server, flags, schema)) {
      assertThat(other.query("UPDATE t SET a = 1")).isEqualTo("OK rows=1");
      assertThat(other.row("SELECT COUNT (*), @@wait_timeout FROM t")).isEqualTo("1|28801");
    } finally {
      client.run("SET GLOBAL interactive_timeout = " + timeout);
    }
    assertThat(client.query("UPDATE t SET a = 1")).isEqualTo("OK");
    assertThat(client.query("SELECT COUNT (*) FROM t")).startsWith("ERR 1064");
  }

  @Test
  void statisticsRefreshAndProcessInfoAreAnswered() throws IOException {
    client.command("09");
    assertThat(client.read().toString(UTF_8)).startsWith("Uptime: ");
    assertThat(client.ask("07 10")).startsWith("OK");
    assertThat(client.ask("0a")).contains("ROW " + client.id + "|app|localhost:");
  }

  @Test
  void localFileIsStreamedFromTheClientAndNeverOpenedHere(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("rows"), "99\n");
    client.run("SET GLOBAL local_infile = ON", "CREATE TABLE t (a INT)");
    client.sendQuery("LOAD DATA LOCAL INFILE '" + file + "' INTO TABLE t");
    assertThat(dump(client.read())).isEqualTo(hex("fb '" + file + "'"));
    for (int i = 0; i < 300; i++) {
      client.write("1\n".repeat(50).getBytes(UTF_8));
    }
    client.write("");

    assertThat(client.answer()).isEqualTo("OK rows=15000");
    assertThat(client.row("SELECT MAX(a) FROM t")).isEqualTo("1");
  }

  @ParameterizedTest
  @ValueSource(ints = {FULL - 1, FULL, FULL + 20})
  void payloadsAroundTheFragmentSizeTravelBothWays(int size) throws IOException {
    int letters = size - "\3SELECT LENGTH('') a".length();
    assertThat(client.row("SELECT LENGTH('" + "x".repeat(letters) + "') a"))
        .isEqualTo("" + letters);

    int value = size - (size > FULL ? 9 : 4);
    assertThat(client.row("SELECT REPEAT('x', " + value + ") a").length()).isEqualTo(value);
  }

  @Test
  void pipelinedCommandsAreAnsweredInOrder() throws IOException {
    for (int i = 0; i < 200; i++) {
      client.sendQuery(
          i % 2 == 0 ? "SELECT " + i + " a" : "SELECT " + i + " * @@session_track_schema a");
    }
    for (int i = 0; i < 200; i++) {
      client.expectNextAnswer();
      assertThat(client.answer()).isEqualTo("COLUMNS a, ROW " + i + ", END");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "0c 01",
        "07",
        "1b",
        "04 't'",
        "11",
        "17 01000000",
        "1a 01",
        "1c 01000000",
        "17 01000000 00 01000000",
        "17 01000000 00 01000000 00 00",
        "17 01000000 00 01000000 00 01 08 00 01",
        "17 01000000 00 01000000 00 01 fd 00 fe ffffffffffffff7f"
      })
  void malformedCommandIsOneConsistentErrorAndTheSessionGoesOn(String packet) throws IOException {
    client.prepare("SELECT ?");
    assertThat(client.ask(packet)).isEqualTo("ERR 1835 Malformed communication packet.");
    assertThat(client.row("SELECT 1")).isEqualTo("1");
  }

  /** Its client expects no answer, and would take the error for that of its next command. */
  @ParameterizedTest
  @ValueSource(strings = {"18 01000000 00", "19 01"})
  void malformedCommandThatHasNoAnswerEndsTheConnection(String packet) throws IOException {
    assertThat(client.ask(packet)).isEqualTo("ERR 1835 Malformed communication packet.");
    client.socket.setSoTimeout(5000);
    assertThat(client.isClosedByServer()).isTrue();
  }

  @Test
  void unknownCommandIsRefused() throws IOException {
    assertThat(client.ask("63")).isEqualTo("ERR 1047 Unknown command");
    assertThat(client.ask("")).isEqualTo("ERR 1047 Unknown command");
  }

  @Test
  void framingErrorEndsOnlyItsOwnConnection() throws IOException {
    try (RawClient outOfOrder = RawClient.connect(server, MODERN, "");
        RawClient oversized = new RawClient(server.port(), MODERN);
        RawClient garbled = new RawClient(server.port(), MODERN)) {
      outOfOrder.writeUnframed("01 00 00 05 0e");
      assertThat(outOfOrder.answer()).isEqualTo("ERR 1156 Got packets out of order");
      oversized.writeUnframed("ff ff 7f 01");
      assertThat(oversized.answer()).startsWith("ERR 1153 ");
      garbled.write("'hello'");
      assertThat(garbled.answer()).isEqualTo("ERR 1043 Bad handshake");

      assertThat(outOfOrder.isClosedByServer() && oversized.isClosedByServer()).isTrue();
      assertThat(garbled.isClosedByServer()).isTrue();
    }
    assertThat(client.row("SELECT 1")).isEqualTo("1");
  }

  @Test
  void packetAboveTheEnginesLimitIsRefused() throws IOException {
    int limit = Integer.parseInt(client.row("SELECT @@max_allowed_packet"));
    client.command(new byte[limit + 1]);
    assertThat(client.answer())
        .isEqualTo("ERR 1153 Got a packet bigger than 'max_allowed_packet' bytes");
    assertThat(client.isClosedByServer()).isTrue();
  }

  @Test
  void plainTextSentAheadOfTheTlsHandshakeIsNotTaken() throws IOException {
    try (RawClient eager = new RawClient(server.port(), RawClient.SSL)) {
      String login = eager.head(45) + "'root' 00 00 00";
      eager.writeUnframed("20 00 00 01" + eager.head(45) + "27 00 00 02" + login);
      byte[] answer = eager.socket.getInputStream().readAllBytes();
      assertWithMessage("nothing or a TLS alert")
          .that(answer.length == 0 || answer[0] == 21)
          .isTrue();
    }
  }
}
