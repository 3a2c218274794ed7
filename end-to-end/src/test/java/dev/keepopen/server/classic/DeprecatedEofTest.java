package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.classic.RawClient.NO_EOF;
import static dev.keepopen.server.classic.RawClient.TRACK;
import static dev.keepopen.testing.Hex.dump;
import static dev.keepopen.testing.Hex.hex;

import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each answer under all four combinations of session tracking and deprecated EOF. */
@ParameterizedClass
@MethodSource("combinations")
class DeprecatedEofTest {
  private static final String EXECUTE = "00 01000000";
  private static final String OPEN_CURSOR = "01 01000000";

  private final TestServer server;
  private final int flags;
  private RawClient client;

  DeprecatedEofTest(TestServer server, int flags) {
    this.server = server;
    this.flags = flags;
  }

  static Stream<Arguments> combinations() {
    return Stream.of(TestServer.values())
        .flatMap(
            server ->
                Stream.of(0, TRACK, NO_EOF, TRACK | NO_EOF)
                    .map(flags -> Arguments.of(server, flags)));
  }

  @BeforeEach
  void connect() throws IOException {
    client = RawClient.connect(server, flags | RawClient.MULTI_STATEMENTS, server.createSchema());
  }

  @AfterEach
  void close() throws IOException {
    client.close();
  }

  private void assertAnswer(String answer, String withEof, String withoutEof) {
    assertThat(answer).isEqualTo((flags & NO_EOF) == 0 ? withEof : withoutEof);
  }

  @Test
  void textAndBinaryRowsEndInOneTerminator() throws IOException {
    assertAnswer(
        client.query("SELECT 'x' a"), "COLUMNS a, EOF, ROW x, EOF", "COLUMNS a, ROW x, END");
    assertAnswer(
        client.ask("17" + client.prepare("SELECT 'x' a") + EXECUTE),
        "COLUMNS a, EOF, ROW 00 00 01 78, EOF",
        "COLUMNS a, ROW 00 00 01 78, END");
  }

  @Test
  void everyOtherOkStartsWithZeroAndHasStateOnlyForATrackingClient() throws IOException {
    assertThat(client.query("USE test"))
        .isEqualTo((flags & TRACK) == 0 ? "OK" : "OK [schema:test]");
    assertAnswer(client.ask("1b 00 00"), "EOF", "OK");
  }

  @Test
  void outParametersAreFlaggedBeforeAndAfterTheirRow() throws IOException {
    client.run("CREATE PROCEDURE p(OUT o CHAR(1)) BEGIN SELECT 'r' a; SET o = 'x'; END");
    assertAnswer(
        client.ask("17" + client.prepare("CALL p(?)") + EXECUTE + "01 01 fd 00"),
        "COLUMNS a, EOF more, ROW 00 00 01 72, EOF more,"
            + " COLUMNS o, EOF more out, ROW 00 00 01 78, EOF more out, OK",
        "COLUMNS a, ROW 00 00 01 72, END more, COLUMNS o, ROW 00 00 01 78, END more out, OK");
  }

  @Test
  void largeResultIsKnownToBeFollowedBeforeItsRows() throws IOException {
    client.run("CREATE PROCEDURE p() SELECT REPEAT('x', 200000) a");
    for (String sql : List.of("CALL p()", "SELECT REPEAT('x', 200000) a; DO 1")) {
      assertAnswer(
          client.query(sql).replaceAll("x+", "x"),
          "COLUMNS a, EOF more, ROW x, EOF more, OK",
          "COLUMNS a, ROW x, END more, OK");
    }
  }

  @Test
  void fieldListEndsInOneTerminator() throws IOException {
    client.run("CREATE TABLE t (a INT, b INT DEFAULT 7)");
    client.command("04 't' 00");
    assertThat(client.columnName()).isEqualTo("a");
    assertThat(dump(client.read())).endsWith(hex("01 '7'"));
    assertAnswer(client.rows(), "EOF", "END");
  }

  @Test
  void cursorOpensWithOneTerminatorAndOtherQueriesRunBetweenFetches() throws IOException {
    String id = client.prepare("SELECT 'x' a UNION SELECT 'y'");
    assertAnswer(
        client.ask("17" + id + OPEN_CURSOR), "COLUMNS a, EOF cursor", "COLUMNS a, END cursor");
    client.command("1c" + id + "01000000");
    assertAnswer(client.rows(), "ROW 00 00 01 78, EOF cursor", "ROW 00 00 01 78, END cursor");
    assertThat(client.row("SELECT 5")).isEqualTo("5");
    client.command("1c" + id + "09000000");
    assertAnswer(client.rows(), "ROW 00 00 01 79, EOF last", "ROW 00 00 01 79, END last");
  }

  @Test
  void emptyCursorOpensAndEndsAtTheFirstFetch() throws IOException {
    client.run("CREATE TABLE t (a INT)");
    String id = client.prepare("SELECT a FROM t");
    assertAnswer(
        client.ask("17" + id + OPEN_CURSOR), "COLUMNS a, EOF cursor", "COLUMNS a, END cursor");
    client.command("1c" + id + "01000000");
    assertAnswer(client.rows(), "EOF last", "END last");
  }

  @Test
  void errorAfterSomeRowsTakesTheTerminatorsPlace() throws IOException {
    client.run("CREATE TABLE t (a INT PRIMARY KEY); INSERT INTO t VALUES (1), (2)");
    assertAnswer(
        client.query("SELECT (SELECT a FROM t i WHERE i.a <= t.a) b FROM t ORDER BY a"),
        "COLUMNS b, EOF, ROW 1, ERR 1242 Subquery returns more than 1 row",
        "COLUMNS b, ROW 1, ERR 1242 Subquery returns more than 1 row");
  }
}
