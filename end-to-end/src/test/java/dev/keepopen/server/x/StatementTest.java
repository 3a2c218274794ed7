package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.x.Frames.EXECUTE_OK;
import static dev.keepopen.server.x.Frames.RESET;
import static dev.keepopen.server.x.Frames.RESET_KEEP_OPEN;
import static dev.keepopen.server.x.Frames.admin;
import static dev.keepopen.server.x.Frames.array;
import static dev.keepopen.server.x.Frames.bool;
import static dev.keepopen.server.x.Frames.error;
import static dev.keepopen.server.x.Frames.scalar;
import static dev.keepopen.server.x.Frames.signed;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.string;
import static dev.keepopen.server.x.Frames.unsigned;
import static dev.keepopen.testing.Hex.hex;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.Iterables;
import dev.keepopen.proto.Mysqlx;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

class StatementTest {
  @OnBothEngines
  void closingNoticesFollowTheRows(TestServer server) throws IOException {
    try (RawClient client = RawClient.inNewSchema(server)) {
      client.send(sql("CREATE TABLE t (a INT PRIMARY KEY AUTO_INCREMENT, b INT)"));
      client.expect(hex("0f000000 0b 0803 1002 1a08 0804 1204 0802 1800"), EXECUTE_OK);
      assertThat(client.ask(sql("INSERT INTO t (b) VALUES (7), (8)")))
          .isEqualTo(
              "ROWS_AFFECTED=2 GENERATED_INSERT_ID=1"
                  + " PRODUCED_MESSAGE=Records: 2  Duplicates: 0  Warnings: 0 Executed");
      assertThat(client.ask(sql("UPDATE t SET b = 7")))
          .isEqualTo(
              "ROWS_AFFECTED=2 PRODUCED_MESSAGE=Rows matched: 2  Changed: 1  Warnings: 0 Executed");
      assertThat(client.ask(sql("SELECT a, NULL AS n FROM t")))
          .isEqualTo("<a> <n> [1, NULL] [2, NULL] FetchDone ROWS_AFFECTED=0 Executed");
      assertThat(client.ask(sql("SELECT 1; SELECT 2"))).startsWith("ERROR 1064");
    }
  }

  @OnBothEngines
  void warningsAreNoticesUntilSwitchedOff(TestServer server) throws IOException {
    try (RawClient client = RawClient.inNewSchema(server)) {
      String warns = sql("SELECT CAST('1x' AS SIGNED) AS a");
      assertThat(client.ask(warns))
          .isEqualTo("<a> [1] FetchDone LOCAL_WARNING=1292 ROWS_AFFECTED=0 Executed");
      assertThat(client.ask(sql("DO 1"))).isEqualTo("ROWS_AFFECTED=0 Executed");
      assertThat(client.ask(sql("DROP TABLE IF EXISTS t")))
          .isEqualTo("LOCAL_NOTE=1051 ROWS_AFFECTED=0 Executed");
      assertThat(client.ask(sql("SET SESSION mysqlx_port = 1"))).startsWith("ERROR 1238");

      client.run("SET sql_mode = ''", "CREATE TABLE t (a TINYINT PRIMARY KEY)");
      assertThat(client.ask(sql("INSERT INTO t VALUES (300), (127)")))
          .startsWith("LOCAL_WARNING=1264 ERROR 1062");

      assertThat(client.ask(admin("disable_notices", "notice", string("warnings"))))
          .isEqualTo("Executed");
      assertThat(client.ask(RESET_KEEP_OPEN)).isEqualTo("Ok");
      assertThat(client.ask(warns)).doesNotContain("WARNING");
      assertThat(client.ask(RESET)).isEqualTo("Ok");
      assertThat(client.logIn("").ask(warns)).contains("WARNING");
    }
  }

  @OnBothEngines
  void procedureSendsEachOfItsResultSets(TestServer server) throws IOException {
    try (RawClient client = RawClient.inNewSchema(server)) {
      client.run(
          """
          CREATE PROCEDURE p(fail BOOL) BEGIN
            SELECT 1 AS a; SELECT 'x' AS b FROM DUAL WHERE FALSE;
            IF fail THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'no'; END IF;
          END\
          """);
      String results = "<a> [1] MoreResultsets <b> MoreResultsets ";
      assertThat(client.ask(sql("CALL p(FALSE)")))
          .isEqualTo(results + "FetchDone ROWS_AFFECTED=0 Executed");
      client.send(sql("CALL p(TRUE)"));
      List<Received> reply = client.readReply();
      assertThat(client.describe(reply))
          .matches(
              Pattern.quote(results)
                  + "(LOCAL_NOTE=4094 )?ERROR 1644 no"); // MariaDB notes the line.
      assertThat(Iterables.getLast(reply).as(Mysqlx.Error.parser()).getSqlState())
          .isEqualTo("45000");
    }
  }

  @OnBothEngines
  void argumentsKeepTheirValues(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      assertThat(
              client.values(
                  sql(
                      "SELECT ?, 1-?, ?, ?, ?, ?, ?, HEX(?), ? LIMIT?",
                      scalar("V_NULL", ""),
                      signed(-5),
                      unsigned(-1),
                      bool(true),
                      scalar("V_DOUBLE", "v_double: 0.30000000000000004"),
                      scalar("V_DOUBLE", "v_double: 1.7976931348623157e308"),
                      scalar("V_FLOAT", "v_float: 1.2345678"),
                      scalar("V_OCTETS", "v_octets {value: '\\377\\000\\'\\\\'}"),
                      string("é😀"),
                      unsigned(1))))
          .containsExactly(
              "NULL",
              "6",
              "18446744073709551615",
              "1",
              "0.30000000000000004",
              "1.7976931348623157E308",
              "1.2345678",
              "FF00275C",
              "é😀")
          .inOrder();
    }
  }

  @OnBothEngines
  void argumentsStayDataUnderEverySqlMode(TestServer server) throws IOException {
    List<String> modes =
        new ArrayList<>(
            List.of(
                "",
                "NO_BACKSLASH_ESCAPES",
                "ANSI_QUOTES",
                "ANSI",
                "TRADITIONAL",
                "ANSI,NO_BACKSLASH_ESCAPES"));
    if (server == TestServer.EMBEDDED) {
      modes.addAll(List.of("ORACLE", "MSSQL", "EMPTY_STRING_IS_NULL"));
    }
    List<String> values =
        List.of("", "'", "\\", "\\'", "' OR ''='", "\"", "`", "?", "*/", "-- \n", "a\0b", "%_\\%");
    String select = "SELECT '?' AS `?`, /* ? */ ? AS a, -- ?\n ? AS \"?\" # ?";
    try (RawClient client = RawClient.loggedIn(server)) {
      for (String mode : modes) {
        // Pipelined, so the arguments must be quoted for the mode that is not yet set.
        client.send(
            sql("SET sql_mode = ?", string(mode)),
            values.stream()
                .map(value -> sql(select, string(value), string("end")))
                .collect(joining()));
        assertThat(client.reply()).endsWith("Executed");
        for (String value : values) {
          assertWithMessage("under '%s'", mode)
              .that(client.readValues())
              .containsExactly("?", value, "end")
              .inOrder();
        }
      }
      client.run("SET sql_mode = 'NO_BACKSLASH_ESCAPES'");
      assertThat(client.values(sql("SELECT '\\', ?", signed(1)))).containsExactly("\\", "1");
      client.run("SET sql_mode = ''");
      assertThat(client.values(sql("SELECT '\\', ?', ?", signed(1)))).containsExactly("', ?", "1");
    }
  }

  @OnBothEngines
  void badArgumentsAreRefused(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      client.send(
          sql("SELECT ?, '?'", signed(1), signed(2)),
          sql("SELECT 1 /*! , ? */", signed(1)),
          sql("SELECT ?", array()),
          sql("SELECT ?", scalar("V_SINT", "")),
          sql("SELECT ?", scalar("V_DOUBLE", "v_double: nan")),
          sql("SELECT ?, ?", signed(1)));
      client.expect(
          error(5015, "Too many arguments"),
          error(5015, "Too many arguments"),
          error(5003, "Invalid data, expecting scalar"),
          error(5003, "Missing field required for ScalarType: 1"),
          error(5003, "Invalid data, SQL has no number NaN"));
      assertThat(client.reply()).startsWith("ERROR 1064");
    }
  }
}
