package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.x.Frames.OK;
import static dev.keepopen.server.x.Frames.RESET_KEEP_OPEN;
import static dev.keepopen.server.x.Frames.array;
import static dev.keepopen.server.x.Frames.bool;
import static dev.keepopen.server.x.Frames.error;
import static dev.keepopen.server.x.Frames.field;
import static dev.keepopen.server.x.Frames.frame;
import static dev.keepopen.server.x.Frames.message;
import static dev.keepopen.server.x.Frames.quoted;
import static dev.keepopen.server.x.Frames.repeated;
import static dev.keepopen.server.x.Frames.scalar;
import static dev.keepopen.server.x.Frames.signed;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.string;
import static dev.keepopen.server.x.Frames.text;
import static dev.keepopen.server.x.Frames.varint;

import dev.keepopen.proto.MysqlxCursor;
import dev.keepopen.proto.MysqlxPrepare;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;

class PreparedTest {
  private static final String END = "FetchDone ROWS_AFFECTED=0 Executed";
  private static final String FIVE_ROWS =
      "SELECT a FROM (SELECT 1 AS a UNION SELECT 2 UNION SELECT 3 UNION SELECT 4 UNION SELECT 5) t"
          + " WHERE a > ? ORDER BY a";

  @OnBothEngines
  void ownArgumentsComeBeforeThoseOfAnExecution(TestServer server) throws IOException {
    try (RawClient client = RawClient.inNewSchema(server)) {
      client.run("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, a TEXT, b DOUBLE, c BLOB)");
      client.send(prepare(7, "INSERT INTO t (a, b, c) VALUES (?, ?, ?)", string("it's")));
      client.expect(OK);
      String octets = scalar("V_OCTETS", "v_octets {value: '\\377\\000'}");
      assertThat(
              client.ask(
                  execute(7, scalar("V_DOUBLE", "v_double: 0.1"), octets, string("surplus"))))
          .isEqualTo("ROWS_AFFECTED=1 GENERATED_INSERT_ID=1 Executed");
      assertThat(client.ask(execute(7, bool(true), scalar("V_NULL", ""))))
          .endsWith("ID=2 Executed");
      assertThat(client.values(sql("SELECT a, b, HEX(c) FROM t")))
          .containsExactly("it's", "0.1", "FF00", "it's", "1.0", "NULL")
          .inOrder();

      client.send(
          execute(7, signed(1)), execute(7, signed(1), array()), deallocate(7), deallocate(7));
      client.expect(
          error(5134, "There is no argument for statement placeholder at position: 1"),
          error(
              5133,
              "Argument at index '1' and of type 'Mysqlx.Datatypes.Any' is not supported for"
                  + " binding to prepared statement"),
          OK,
          error(5110, "Statement with ID=7 was not prepared"));
    }
  }

  @OnBothEngines
  void idIsFreedEvenIfItsNewStatementFails(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      assertThat(client.ask(prepare(1, "SELECT 1"))).isEqualTo("Ok");
      assertThat(client.ask(prepare(1, "SELECT * FROM nowhere"))).startsWith("ERROR 1146");
      assertThat(client.ask(execute(1))).startsWith("ERROR 5110");
      client.send(
          frame(40, "0801" + field(2, "0805" + field(6, text(1, "ping") + text(3, "mysqlx")))));
      client.expect(error(5162, "Expected namespace 'sql'"));
    }
  }

  @OnBothEngines
  void outParametersFollowTheResultSets(TestServer server) throws IOException {
    try (RawClient client = RawClient.inNewSchema(server)) {
      client.run(
          "CREATE PROCEDURE both_kinds(INOUT n INT, OUT s TEXT) BEGIN SELECT 1 AS a; SET n = n + 1, s = 'x'; END",
          "CREATE PROCEDURE only_out(OUT n INT) SET n = 5");
      client.send(prepare(1, "CALL both_kinds(?, ?)"), prepare(2, "CALL only_out(?)"));
      client.expect(OK, OK);
      assertThat(client.ask(execute(1, signed(41), string(""))))
          .isEqualTo("<a> [1] MoreOutParams <n> <s> [42, x] " + END);
      assertThat(client.ask(execute(2, signed(0)))).isEqualTo("MoreOutParams <n> [5] " + END);
    }
  }

  @OnBothEngines
  void cursorGivesItsRowsInPortions(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      assertThat(client.ask(prepare(1, FIVE_ROWS))).isEqualTo("Ok");
      assertThat(client.ask(open(9, 1, 0, signed(0)))).isEqualTo("<a> FetchSuspended Executed");
      assertThat(client.ask(fetch(9, 2))).isEqualTo("[1] [2] FetchSuspended Executed");
      assertThat(client.ask(fetch(9, 0))).isEqualTo("FetchSuspended Executed");
      client.run("DO 'something else'");
      assertThat(client.ask(fetch(9, -1))).isEqualTo("[3] [4] [5] " + END);
      client.send(fetch(9, 1), close(9), close(9), fetch(9, 1), open(9, 2, 0));
      String unknown = error(5111, "Cursor with ID=9 was not opened.");
      client.expect(
          error(5123, "No more data in cursor (cursor id:9)"),
          OK,
          unknown,
          unknown,
          error(5110, "Statement with ID=2 was not prepared."));
      assertThat(client.ask(open(9, 1, 10, signed(3)))).isEqualTo("<a> [4] [5] " + END);
    }
  }

  @OnBothEngines
  void cursorEndsWithItsStatementOrItsSuccessor(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      for (String ending : List.of(open(2, 1, 1, signed(0)), deallocate(1), RESET_KEEP_OPEN)) {
        assertThat(client.ask(prepare(1, FIVE_ROWS))).isEqualTo("Ok");
        assertThat(client.ask(open(1, 1, 1, signed(1))))
            .isEqualTo("<a> [2] FetchSuspended Executed");
        assertThat(client.ask(ending)).doesNotContain("ERROR");
        assertThat(client.ask(fetch(1, 1))).startsWith("ERROR 5111");
      }
    }
  }

  @OnBothEngines
  void cursorOnAStatementWithoutRowsJustRunsIt(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      assertThat(client.ask(prepare(1, "SET @v = ?"))).isEqualTo("Ok");
      assertThat(client.ask(open(1, 1, 5, signed(3)))).isEqualTo("ROWS_AFFECTED=0 Executed");
      assertThat(client.value("SELECT @v")).isEqualTo("3");
      assertThat(client.ask(fetch(1, 1))).startsWith("ERROR 5123");
    }
  }

  static String prepare(int id, String sql, String... arguments) {
    return message(
        40,
        MysqlxPrepare.Prepare.getDefaultInstance(),
        "stmt_id: %d stmt {type: STMT stmt_execute {stmt: %s %s}}"
            .formatted(id, quoted(sql), repeated("args", arguments)));
  }

  private static String execute(int id, String... arguments) {
    return message(
        41,
        MysqlxPrepare.Execute.getDefaultInstance(),
        "stmt_id: " + id + repeated("args", arguments));
  }

  private static String deallocate(int id) {
    return frame(42, "08" + varint(id));
  }

  private static String open(int cursor, int statement, int rows, String... arguments) {
    return message(
        43,
        MysqlxCursor.Open.getDefaultInstance(),
        "cursor_id: %d fetch_rows: %d stmt {type: PREPARE_EXECUTE prepare_execute {stmt_id: %d %s}}"
            .formatted(cursor, rows, statement, repeated("args", arguments)));
  }

  private static String fetch(int cursor, long rows) {
    return message(
        45,
        MysqlxCursor.Fetch.getDefaultInstance(),
        "cursor_id: " + cursor + " fetch_rows: " + Long.toUnsignedString(rows));
  }

  private static String close(int cursor) {
    return frame(44, "08" + varint(cursor));
  }
}
