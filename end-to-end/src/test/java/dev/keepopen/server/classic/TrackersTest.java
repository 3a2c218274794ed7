package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.classic.RawClient.MODERN;
import static dev.keepopen.testing.Hex.hex;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@EnumSource(TestServer.class)
class TrackersTest {
  private final TestServer server;
  private String schema;
  private RawClient client;

  TrackersTest(TestServer server) {
    this.server = server;
  }

  @BeforeEach
  void connect() throws IOException {
    schema = server.createSchema();
    client = RawClient.connect(server, MODERN | RawClient.MULTI_STATEMENTS, schema);
  }

  @AfterEach
  void close() throws IOException {
    client.close();
  }

  @Test
  void defaultsAreMySqlsOnEveryEngine() throws IOException {
    assertThat(
            client.query(
                "SELECT @@session_track_system_variables, @@SESSION.session_track_schema,"
                    + " @@global.session_track_state_change"))
        .isEqualTo(
            "COLUMNS @@session_track_system_variables|@@SESSION.session_track_schema"
                + "|@@global.session_track_state_change, ROW time_zone,autocommit,"
                + "character_set_client,character_set_results,character_set_connection|1|0, END");
  }

  @Test
  void onlyListedVariablesAreReportedAndSettingTheListReplacesIt() throws IOException {
    assertThat(client.query("SET autocommit = 1, sql_mode = ''")).isEqualTo("OK [autocommit=ON]");
    client.run("SET session_track_system_variables = 'SQL_MODE'");
    assertThat(client.query("SET autocommit = 1, sql_mode = 'ANSI_QUOTES'"))
        .isEqualTo("OK [sql_mode=ANSI_QUOTES]");
  }

  @Test
  void assigningTheValueAlreadyHeldCounts() throws IOException {
    client.run("SET sql_mode = ''", "SET session_track_system_variables = '*'");
    assertThat(client.query("SET sql_mode = @@sql_mode")).isEqualTo("OK [sql_mode=]");
  }

  @Test
  void setNamesChangesThreeVariables() throws IOException {
    assertThat(client.query("SET NAMES latin1"))
        .isEqualTo(
            "OK [character_set_client=latin1 character_set_connection=latin1"
                + " character_set_results=latin1]");
  }

  @Test
  void changesToGlobalsAreNotReported() throws IOException {
    client.run("SET session_track_system_variables = '*'", "SET session_track_state_change = ON");
    assertThat(client.query("SET GLOBAL max_error_count = @@global.max_error_count"))
        .isEqualTo("OK");
    assertThat(client.query("SET GLOBAL session_track_schema = ON")).isEqualTo("OK");
  }

  @Test
  void starAloneMeansAllOursIncluded() throws IOException {
    client.run("SET session_track_system_variables = '*'");
    assertThat(client.query("SET session_track_schema = OFF, max_error_count = 7"))
        .isEqualTo("OK [max_error_count=7 session_track_schema=OFF]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"*,time_zone", "no_such,time_zone,nor_this"})
  void invalidNameKeepsTheValueTracksTheValidNamesAndWarnsOnce(String list) throws IOException {
    assertThat(client.query("SET session_track_system_variables = '" + list + "'"))
        .isEqualTo("OK warnings=1");
    assertThat(client.row("SHOW WARNINGS"))
        .isEqualTo(
            "Warning|1231|At least one of the specified names is not a valid system variable.");
    assertThat(client.row("SELECT @@session_track_system_variables")).isEqualTo(list);
    assertThat(client.query("SET time_zone = '+01:00', autocommit = 1"))
        .isEqualTo("OK [time_zone=+01:00]");
  }

  @Test
  void schemaTrackerReportsUseInitDbAndTheLoginsSchema() throws IOException {
    assertThat(client.query("USE test")).isEqualTo("OK [schema:test]");
    assertThat(client.ask("02 '" + schema + "'")).isEqualTo("OK [schema:" + schema + "]");
    try (RawClient other = new RawClient(server.port(), MODERN)) {
      assertThat(other.logIn("app", "app", "test", 45)).isEqualTo("OK [schema:test]");
    }
    client.run("SET session_track_schema = OFF");
    assertThat(client.query("USE test")).isEqualTo("OK");
  }

  @ParameterizedTest
  @CsvSource(
      quoteCharacter = '"',
      value = {"2,2", "'yes',yes", "NULL,NULL", "maybe,maybe", "1 + 1,2"})
  void stateChangeTakesBooleansOnly(String value, String shown) throws IOException {
    assertThat(client.query("SET session_track_state_change = " + value))
        .isEqualTo(
            "ERR 1231 Variable 'session_track_state_change' can't be set to the value of '"
                + shown
                + "'");
  }

  @Test
  void settingStateChangeReportsNothingByItself() throws IOException {
    assertThat(client.query("SET session_track_state_change = ON")).isEqualTo("OK");
    assertThat(client.query("SET @@session.session_track_state_change = 1")).isEqualTo("OK");
    assertThat(client.query("DO 1")).isEqualTo("OK");
  }

  @Test
  void stateChangeFollowsEveryKindOfChange() throws IOException {
    client.run("SET session_track_schema = OFF", "SET session_track_state_change = ON");
    for (String change :
        List.of(
            "SET @a = 1",
            "SELECT @b := 2",
            "SELECT 3 INTO @c",
            "DO /*!50000 @`d e` := 4 */",
            "SET max_error_count = 9",
            "SET session_track_schema = OFF",
            "CREATE TEMPORARY TABLE t (a INT)",
            "ALTER TABLE t ADD b INT",
            "DROP TABLE t",
            "PREPARE s FROM 'SELECT @e := 1'",
            "EXECUTE s",
            "DEALLOCATE PREPARE s",
            "USE test")) {
      assertWithMessage(change).that(client.query(change)).endsWith(" [changed:1]");
      assertWithMessage("after " + change)
          .that(client.query("SELECT @a, '@a := 1'"))
          .endsWith("END");
    }
  }

  @Test
  void binaryPrepareAndCloseAreReportedInTheNextOk() throws IOException {
    client.run("SET session_track_state_change = ON");
    String id = client.prepare("SELECT 1");
    assertThat(client.query("DO 1")).isEqualTo("OK [changed:1]");
    assertThat(client.query("DO 1")).isEqualTo("OK");
    client.command("19" + id);
    assertThat(client.ask("0e")).isEqualTo("OK [changed:1]");
  }

  @Test
  void resetCarriesZeroIfTheTrackerWasOn() throws IOException {
    assertThat(client.ask("1f")).isEqualTo("OK");
    client.run("SET session_track_state_change = ON");
    assertThat(client.ask("1f")).isEqualTo("OK [changed:0]");
    assertThat(client.row("SELECT @@session_track_state_change")).isEqualTo("0");
  }

  @Test
  void transactionTrackersComeOnlyIfThisClientSwitchedThemOn() throws IOException {
    assertThat(client.query("BEGIN; COMMIT")).isEqualTo("OK more, OK");
    client.run("SET session_track_transaction_info = CHARACTERISTICS");
    assertThat(client.query("START TRANSACTION READ ONLY"))
        .isEqualTo("OK [type4:START TRANSACTION READ ONLY; type5:T_______]");
  }

  @Test
  void stateTravelsWithTheResultItBelongsTo() throws IOException {
    client.run(
        "CREATE FUNCTION f() RETURNS INT NO SQL BEGIN CREATE TEMPORARY TABLE t1 (a INT); RETURN 1; END",
        "CREATE PROCEDURE p() BEGIN CREATE TEMPORARY TABLE t2 (a INT); SELECT 1; SELECT 2; END",
        "SET session_track_state_change = ON");
    assertThat(client.query("SELECT f()")).isEqualTo("COLUMNS f(), ROW 1, END [changed:1]");
    assertThat(client.query("CALL p()"))
        .isEqualTo("COLUMNS 1, ROW 1, END more [changed:1], COLUMNS 2, ROW 2, END more, OK");
    assertThat(client.query("SELECT 1; SELECT @a := 2 x; DO 3").replace(" warnings=1", ""))
        .isEqualTo("COLUMNS 1, ROW 1, END more, COLUMNS x, ROW 2, END more [changed:1], OK");
  }

  @Test
  void changeThatAnEofHasNoRoomForComesWithTheNextOk() throws IOException {
    try (RawClient old = RawClient.connect(server, RawClient.TRACK, schema)) {
      old.run("SET session_track_state_change = ON");
      assertThat(old.query("SELECT @a := 1 x")).isEqualTo("COLUMNS x, EOF, ROW 1, EOF");
      assertThat(old.query("DO 1")).isEqualTo("OK [changed:1]");
    }
  }

  @Test
  void variablesShowTheClientsOwnValueEverywhere() throws IOException {
    client.run("SET session_track_schema = OFF");
    String like = " VARIABLES LIKE 'session\\_track\\_schema'";
    String where = "_variables WHERE variable_name = 'session_track_schema'";
    assertThat(client.row("SHOW" + like)).isEqualTo("session_track_schema|OFF");
    assertThat(client.row("SHOW GLOBAL" + like)).isEqualTo("session_track_schema|ON");
    assertThat(
            client.row(
                "SHOW SESSION VARIABLES WHERE Value = 'OFF' AND Variable_name LIKE '%k_schema'"))
        .isEqualTo("session_track_schema|OFF");
    assertThat(client.row("SELECT * FROM INFORMATION_SCHEMA.SESSION" + where))
        .isEqualTo("SESSION_TRACK_SCHEMA|OFF");
    assertThat(client.row("SELECT variable_value FROM information_schema.global" + where))
        .isEqualTo("ON");
    assertThat(client.row("SELECT * FROM performance_schema.session" + where))
        .isEqualTo("session_track_schema|OFF");
  }

  @Test
  void setThatFailsOnTheEngineChangesNothingOfOurs() throws IOException {
    assertThat(client.query("SET session_track_schema = OFF, no_such = 1")).startsWith("ERR 1193");
    assertThat(client.row("SELECT @@session_track_schema")).isEqualTo("1");
  }

  @Test
  void laterStatementOfABatchSeesTheEarlierSet() throws IOException {
    assertThat(client.query("SET session_track_schema = 0; SELECT @@session_track_schema a"))
        .isEqualTo("OK more, COLUMNS a, ROW 0, END");
  }

  @Test
  void preparedStatementsReadAndSetTheCurrentValue() throws IOException {
    String select =
        "17" + client.prepare("SELECT @@session_track_system_variables") + "00 01000000";
    String set = "17" + client.prepare("SET session_track_system_variables = ?") + "00 01000000";

    assertThat(client.ask(set + "00 01 fd 00 01 '*'")).startsWith("OK");
    assertThat(client.ask(select))
        .isEqualTo(
            "COLUMNS @@session_track_system_variables, ROW " + hex("00 00 01 '*'") + ", END");
  }

  @Test
  void routineThatSwitchesATrackerOffSwitchesTheClientsAndNotTheLinks() throws IOException {
    client.run("CREATE PROCEDURE off() SET session_track_schema = OFF", "CALL off()");
    assertThat(client.query("USE test")).isEqualTo("OK");
    assertThat(
            client.row("SELECT db FROM information_schema.processlist WHERE id = CONNECTION_ID()"))
        .isEqualTo("test");
  }

  @Test
  void globalValueIsWhatNewSessionsStartWith() throws IOException {
    try (Keepopen own = server.builder().variable("session_track_state_change", "ON").start();
        RawClient first = new RawClient(own.classicAddress().getPort(), MODERN);
        RawClient second = new RawClient(own.classicAddress().getPort(), MODERN)) {
      first.logIn("app", "app", "", 45);
      first.run("SET GLOBAL session_track_state_change = OFF");
      second.logIn("app", "app", "", 45);

      assertThat(first.query("SET @a = 1")).isEqualTo("OK [changed:1]");
      assertThat(second.query("SET @a = 1")).isEqualTo("OK");
    }
  }
}
