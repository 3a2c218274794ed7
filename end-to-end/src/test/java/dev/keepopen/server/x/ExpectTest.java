package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.x.Frames.BYE;
import static dev.keepopen.server.x.Frames.CONNECTION_CLOSE;
import static dev.keepopen.server.x.Frames.EXECUTE_OK;
import static dev.keepopen.server.x.Frames.EXPECT_CLOSE;
import static dev.keepopen.server.x.Frames.OK;
import static dev.keepopen.server.x.Frames.PING;
import static dev.keepopen.server.x.Frames.RESET;
import static dev.keepopen.server.x.Frames.RESET_KEEP_OPEN;
import static dev.keepopen.server.x.Frames.SESSION_CLOSE;
import static dev.keepopen.server.x.Frames.UNEXPECTED;
import static dev.keepopen.server.x.Frames.UNKNOWN;
import static dev.keepopen.server.x.Frames.error;
import static dev.keepopen.server.x.Frames.fatal;
import static dev.keepopen.server.x.Frames.field;
import static dev.keepopen.server.x.Frames.frame;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.text;
import static dev.keepopen.server.x.Frames.varint;

import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/** Expect blocks. Every script runs twice: a request at a time, and all in one write. */
class ExpectTest {
  private static final String OPEN = "01000000 18";
  private static final String OPEN_EMPTY = "03000000 18 0801";
  private static final String OPEN_NO_ERROR = "05000000 18 1202 0801";
  private static final String FAIL = frame(12, text(1, "x") + text(3, "nowhere"));
  private static final String FAILED = error(5162, "Unknown namespace nowhere");
  private static final String NO_ERROR = error(5159, "Expectation failed: no_error");
  private static final String NOT_OPEN = error(5158, "Expect block currently not open");

  private record Step(String request, String reply) {}

  @OnBothEngines
  void errorFailsTheRestOfANoErrorBlock(TestServer server) throws IOException {
    play(
        server,
        step(EXPECT_CLOSE, NOT_OPEN),
        step(OPEN_NO_ERROR, OK),
        step(PING, EXECUTE_OK),
        step(FAIL, FAILED),
        step(PING, NO_ERROR),
        step("06000000 11 1203 0a01 't'", NO_ERROR), // Find
        step("03000000 2a 0801", NO_ERROR), // Deallocate
        step("03000000 2c 0801", NO_ERROR), // Cursor.Close
        step(UNKNOWN, NO_ERROR),
        step(EXPECT_CLOSE, NO_ERROR),
        step(PING, EXECUTE_OK),
        step(OPEN_NO_ERROR, OK),
        step(UNKNOWN, UNEXPECTED),
        step(EXPECT_CLOSE, NO_ERROR),
        step(EXPECT_CLOSE, NOT_OPEN));
  }

  @OnBothEngines
  void pipelinedStatementsAfterAnEngineErrorDoNotRun(TestServer server) throws IOException {
    try (RawClient client = RawClient.inNewSchema(server)) {
      client.run("CREATE TABLE t (a INT PRIMARY KEY)");
      String first = sql("INSERT INTO t VALUES (1)");
      client.send(OPEN_NO_ERROR, first, first, sql("INSERT INTO t VALUES (2)"), EXPECT_CLOSE);
      client.expect(OK);
      assertThat(client.reply()).isEqualTo("ROWS_AFFECTED=1 Executed");
      assertThat(client.reply()).startsWith("ERROR 1062");
      client.expect(NO_ERROR, NO_ERROR);
      assertThat(client.value("SELECT a FROM t")).isEqualTo("1");
    }
  }

  @OnBothEngines
  void noErrorTakesTheValuesOneAndZero(TestServer server) throws IOException {
    for (String on : List.of(set(1, ""), set(1, "1"), unset(1, "") + set(1, "1"))) {
      play(server, step(open(on), OK), step(FAIL, FAILED), step(PING, NO_ERROR));
    }
    for (String off : List.of("", set(1, "0"), set(1, "1") + unset(1, "x"))) {
      play(server, step(open(off), OK), step(FAIL, FAILED), step(EXPECT_CLOSE, OK));
    }
  }

  @OnBothEngines
  void badConditionPushesNothingAndCountsAsAnError(TestServer server) throws IOException {
    for (Step bad :
        List.of(
            step(open(set(1, "yes")), error(5161, "Invalid value 'yes' for expectation no_error")),
            step(open(set(9, "")), error(5160, "Unknown condition key: 9")))) {
      play(
          server,
          bad,
          step(EXPECT_CLOSE, NOT_OPEN),
          step(OPEN_NO_ERROR, OK),
          bad,
          step(EXPECT_CLOSE, NO_ERROR),
          step(EXPECT_CLOSE, NOT_OPEN));
    }
  }

  @OnBothEngines
  void conditionsThatHoldOrAreUnsetOpenAHealthyBlock(TestServer server) throws IOException {
    for (String conditions :
        List.of(
            set(3, "ignored"),
            unset(3, ""),
            unset(9, ""),
            set(2, "6.2") + unset(2, "6.2"),
            set(2, "6.2") + set(2, "99") + unset(2, ""))) {
      play(server, step(open(conditions), OK), step(PING, EXECUTE_OK), step(EXPECT_CLOSE, OK));
    }
  }

  @OnBothEngines
  void fieldChainsMatchByWholeComponents(TestServer server) throws IOException {
    List<Step> steps = new ArrayList<>();
    for (String chain : List.of("6", "6.1", "17.12", "17.13", "17.14", "18.6", "17.2.1", "46.4")) {
      steps.addAll(List.of(step(open(set(2, chain)), OK), step(EXPECT_CLOSE, OK)));
    }
    for (String chain :
        List.of("6.2", "6.1.1", "99", "17.1", "6.", "", "06", "x", "9".repeat(30))) {
      steps.addAll(
          List.of(step(open(set(2, chain)), missing(chain)), step(EXPECT_CLOSE, missing(chain))));
    }
    play(server, steps.toArray(Step[]::new));
  }

  @OnBothEngines
  void missingFieldPushesAFailedBlock(TestServer server) throws IOException {
    play(
        server,
        step(OPEN_NO_ERROR, OK),
        step(open(set(2, "6.2") + set(2, "6.1") + unset(2, "6.1")), missing("6.2")),
        step(PING, missing("6.2")),
        step(open(set(9, "")), missing("6.2")),
        step(OPEN_EMPTY, missing("6.2")),
        step(EXPECT_CLOSE, missing("6.2")),
        step(EXPECT_CLOSE, missing("6.2")),
        step(EXPECT_CLOSE, missing("6.2")),
        step(EXPECT_CLOSE, NO_ERROR),
        step(EXPECT_CLOSE, NOT_OPEN));
  }

  @OnBothEngines
  void innerBlockInheritsNoErrorUnlessToldOtherwise(TestServer server) throws IOException {
    play(
        server,
        step(OPEN_NO_ERROR, OK),
        step(OPEN_EMPTY, OK),
        step(FAIL, FAILED),
        step(EXPECT_CLOSE, OK),
        step(open(unset(1, "")), OK),
        step(FAIL, FAILED),
        step(EXPECT_CLOSE, OK),
        step(PING, EXECUTE_OK),
        step(OPEN, OK),
        step(FAIL, FAILED),
        step(EXPECT_CLOSE, NO_ERROR),
        step(PING, NO_ERROR));
  }

  @OnBothEngines
  void blocksSurviveAResetThatKeepsTheSessionOpen(TestServer server) throws IOException {
    play(
        server,
        step(OPEN_NO_ERROR, OK),
        step(RESET_KEEP_OPEN, OK),
        step(PING, EXECUTE_OK),
        step(FAIL, FAILED),
        step(RESET_KEEP_OPEN, OK),
        step(PING, NO_ERROR),
        step(EXPECT_CLOSE, NO_ERROR),
        step(OPEN_NO_ERROR, OK),
        step(FAIL, FAILED),
        step(CONNECTION_CLOSE, BYE));
  }

  @OnBothEngines
  void closingTheSessionDiscardsItsBlocks(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      for (String close : List.of(RESET, SESSION_CLOSE)) {
        client.send(OPEN_NO_ERROR, FAIL, close);
        client.expect(OK, FAILED, OK);
        client.logIn("").send(PING, EXPECT_CLOSE);
        client.expect(EXECUTE_OK, NOT_OPEN);
      }
    }
  }

  @OnBothEngines
  void depthIsLimited(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      client.send(OPEN.repeat(1001));
      client.expect(Collections.nCopies(1000, OK).toArray(String[]::new));
      client.expectHangUp(fatal(5000, "Expect block nesting limit (1000) exceeded"));
    }
  }

  private static void play(TestServer server, Step... steps) throws IOException {
    try (RawClient patient = RawClient.loggedIn(server);
        RawClient pipelining = RawClient.loggedIn(server)) {
      pipelining.send(Arrays.stream(steps).map(Step::request).toArray(String[]::new));
      for (Step step : steps) {
        patient.send(step.request());
        patient.expect(step.reply());
        pipelining.expect(step.reply());
      }
    }
  }

  private static Step step(String request, String reply) {
    return new Step(request, reply);
  }

  private static String open(String conditions) {
    return frame(24, conditions);
  }

  private static String set(int key, String value) {
    return field(2, "08" + varint(key) + text(2, value));
  }

  private static String unset(int key, String value) {
    return field(2, "08" + varint(key) + text(2, value) + "1801");
  }

  private static String missing(String chain) {
    return error(5168, "Expectation failed: field_exists = '" + chain + "'");
  }
}
