package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.x.LargeRequest.framed;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.proto.MysqlxConnection;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.proto.MysqlxPrepare.Prepare;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.proto.wire.Compressor;
import dev.keepopen.server.support.Flood;
import dev.keepopen.server.support.OpenClients;
import dev.keepopen.server.support.SmallHeap;
import dev.keepopen.testing.Await;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each limit of the X Protocol, on a server with a 256 MB heap. */
@ExtendWith(SmallHeap.class)
class SmallHeapTest {
  private static final String REFUSED =
      "^(FATAL 1041 Out of memory|ERROR 1041 Out of memory|ERROR 1235 .*too complex)";
  private static final String ANSWERED = "Executed$|^ERROR 1146";
  private static final int MEGABYTE = 1 << 20;

  @RegisterExtension final OpenClients<RawClient> clients = new OpenClients<>();

  private RawClient stranger() throws IOException {
    return clients.add(RawClient.connect(SmallHeap.xAddress()));
  }

  private RawClient loggedIn() throws IOException {
    return stranger().logIn("test");
  }

  private static String ask(RawClient client, byte[] request) throws IOException {
    client.send(request);
    return client.reply();
  }

  private static String header(long length) {
    return "%08x 0c".formatted(Integer.reverseBytes((int) length));
  }

  @Test
  void frameIsRefusedByItsHeader() throws IOException {
    assertThat(stranger().ask(header(MEGABYTE + 1))).startsWith("FATAL 1153");
    assertThat(loggedIn().ask(header(0xFFFF_FFFFL))).startsWith("FATAL 1153");
    assertThat(loggedIn().ask(header(64 * MEGABYTE + 1))).startsWith("FATAL 1153");
    assertThat(loggedIn().ask(header(40 * MEGABYTE)))
        .containsMatch("^FATAL 1041 .*max_request_memory");
  }

  /** Together they claim more than twice the heap. */
  @Test
  void lengthsAloneTakeNothingFromARequestThatReallyComes() throws IOException {
    for (int i = 0; i < 20; i++) {
      loggedIn().send(header(30 * MEGABYTE));
      stranger().send(header(MEGABYTE));
    }
    assertThat(ask(loggedIn(), LargeRequest.SQL_TEXT.frame(30 * MEGABYTE))).endsWith("Executed");
  }

  /** Together they send more than the heap, and none of them finishes. */
  @Test
  void unfinishedFramesShareAPoolThatLeavesSmallRequestsAlone() throws Exception {
    byte[] part = new byte[MEGABYTE - 1024];
    for (int i = 0; i < 300; i++) {
      RawClient stranger = stranger();
      stranger.send(header(MEGABYTE));
      stranger.send(part);
    }
    assertThat(clients.last().reply()).startsWith("FATAL 1041 Out of memory for logins");
    RawClient holder = loggedIn();
    holder.send(header(30 * MEGABYTE));
    holder.send(new byte[29 * MEGABYTE]);
    byte[] large = LargeRequest.SQL_TEXT.frame(12 * MEGABYTE);
    Await.until(
        "a refusal",
        () -> ask(loggedIn(), large).startsWith("FATAL 1041 Out of memory for requests"));
    assertThat(ask(loggedIn(), LargeRequest.SQL_TEXT.frame(MEGABYTE / 4))).endsWith("Executed");
    holder.close();
    Await.until("the room to return", () -> ask(loggedIn(), large).endsWith("Executed"));
  }

  @ParameterizedTest
  @EnumSource
  void excessiveRequestIsRefused(LargeRequest request) throws IOException {
    assertThat(ask(loggedIn(), request.frame(request.excessive))).containsMatch(REFUSED);
  }

  @ParameterizedTest
  @EnumSource
  @EnabledIfSystemProperty(named = "keepopen.scale", matches = ".+")
  void largestRequestFits(LargeRequest request) throws IOException {
    SmallHeap.printLargest(
        "X " + request,
        request.small,
        request.excessive,
        size -> {
          String reply = ask(loggedIn(), request.frame(size));
          assertWithMessage("size %s", size)
              .that(reply)
              .containsMatch(REFUSED + "|" + ANSWERED + "|^ERROR (1064|1436)");
          return !Pattern.compile(REFUSED).matcher(reply).find();
        });
  }

  @ParameterizedTest
  @EnumSource
  void payloadThatInflatesPastTheLimitIsRefusedWhateverSizeItClaims(Algorithm algorithm)
      throws Exception {
    ByteBuf wire = Unpooled.buffer();
    try (Compressor compressor = algorithm.newCompressor(1)) {
      compressor.writeClientFrame(
          wire, Unpooled.wrappedBuffer(LargeRequest.SQL_TEXT.frame(40 * MEGABYTE)));
    }
    MysqlxConnection.Compression.Builder message =
        MysqlxConnection.Compression.parseFrom(wire.skipBytes(5).nioBuffer()).toBuilder();
    RawClient client = stranger();
    client.ask(
        Frames.capabilitiesSet(
            "compression", Frames.object("algorithm", Frames.string(algorithm.name()))));
    assertThat(ask(client.logIn(""), framed(46, message.setUncompressedSize(5))))
        .startsWith("FATAL 1041");
  }

  @Test
  void nestingEndsAtItsLimits() throws IOException {
    assertThat(ask(loggedIn(), nested("not", 48))).startsWith("ERROR 1146");
    assertThat(ask(loggedIn(), nested("not", 50)))
        .isEqualTo("FATAL 5000 X Protocol message recursion limit (100) exceeded");
    // Unknown groups nest at one byte a level.
    assertThat(loggedIn().ask(Frames.frame(12, "7b".repeat(100_000)))).startsWith("FATAL 5000");

    RawClient client = loggedIn();
    assertThat(ask(client, LargeRequest.insert(document(31), 1))).startsWith("ERROR 1146");
    assertThat(ask(client, LargeRequest.insert(document(32), 1))).startsWith("ERROR 3157");
    assertThat(ask(client, LargeRequest.insert(document(100_000), 1))).startsWith("ERROR 3157");
    assertThat(ask(client, nested("<", 24))).containsMatch("^ERROR (1146|1235)");
  }

  private static byte[] nested(String operator, int depth) {
    Expr expression = LargeRequest.literal("1");
    for (int i = 0; i < depth; i++) {
      expression =
          LargeRequest.operator(
              operator,
              operator.equals("not")
                  ? List.of(expression)
                  : List.of(expression, LargeRequest.member(i)));
    }
    return framed(17, LargeRequest.find().setCriteria(expression));
  }

  private static String document(int depth) {
    return "{\"a\":".repeat(depth) + "1" + "}".repeat(depth);
  }

  @Test
  void expectBlocksEndAtTheirLimit() throws IOException {
    RawClient client = loggedIn();
    client.send("01000000 18".repeat(1001));
    client.expect(Collections.nCopies(1000, Frames.OK).toArray(String[]::new));
    client.expectHangUp(Frames.fatal(5000, "Expect block nesting limit (1000) exceeded"));
  }

  /** The requests are more than the heap holds, and wait behind a lock. */
  @Test
  void pipelinedRequestsWaitInTheClient() throws Exception {
    RawClient holder = loggedIn();
    RawClient eager = loggedIn();
    holder.run("DO GET_LOCK('x', 0)");
    eager.send(Frames.sql("DO GET_LOCK('x', 60)"));
    byte[] unknown = framed(99, LargeRequest.statement("x".repeat(MEGABYTE / 4)));
    try (Flood flood = new Flood(1200, () -> eager.send(unknown))) {
      assertThat(flood.awaitStandstill()).isLessThan(200);
      holder.run("DO RELEASE_LOCK('x')");
      assertThat(eager.reply()).endsWith("Executed");
      eager.expect(Collections.nCopies(1200, Frames.UNEXPECTED).toArray(String[]::new));
    }
  }

  @Test
  void statementsEndAtTheirCountAndHaveOneCursorEach() throws Exception {
    RawClient client = loggedIn();
    client.run("CREATE TEMPORARY TABLE missing (doc JSON)");
    // Unlike SQL, these hold nothing in the engine, whose own limit would come first.
    Prepare.OneOfMessage.Builder find =
        Prepare.OneOfMessage.newBuilder()
            .setType(Prepare.OneOfMessage.Type.FIND)
            .setFind(LargeRequest.find());
    AtomicInteger ids = new AtomicInteger();
    try (Flood flood =
        new Flood(
            16_383,
            () ->
                client.send(
                    framed(
                        40,
                        Prepare.newBuilder().setStmtId(ids.incrementAndGet()).setStmt(find))))) {
      client.expect(Collections.nCopies(16_382, Frames.OK).toArray(String[]::new));
    }
    assertThat(client.reply()).startsWith("ERROR 1461");
    for (String cursor : List.of("01", "02")) {
      assertThat(client.ask(Frames.frame(43, "08" + cursor + "2206 0800 1202 0801")))
          .endsWith("Executed");
    }
    assertThat(client.ask(Frames.frame(44, "0801"))).startsWith("ERROR 5111");
    assertThat(client.ask(Frames.frame(44, "0802"))).isEqualTo("Ok");
  }

  @Test
  void statementsEndAtTheirMemoryWhichComesBack() throws IOException {
    RawClient client = loggedIn();
    for (String release : List.of(Frames.RESET_KEEP_OPEN, Frames.SESSION_CLOSE)) {
      assertThat(ask(client, largeStatement(1))).isEqualTo("Ok");
      assertThat(ask(client, largeStatement(2))).isEqualTo("Ok");
      assertThat(ask(client, largeStatement(3))).isEqualTo("Ok");
      assertThat(ask(client, largeStatement(4)))
          .startsWith("ERROR 1041 Out of memory for prepared statements");
      assertThat(ask(client, largeStatement(3))).isEqualTo("Ok");
      assertThat(client.ask(release)).isEqualTo("Ok");
    }
    assertThat(ask(client.logIn(""), largeStatement(1))).isEqualTo("Ok");
  }

  private static byte[] largeStatement(int id) {
    Prepare.Builder message = Prepare.newBuilder().setStmtId(id);
    message
        .getStmtBuilder()
        .setType(Prepare.OneOfMessage.Type.STMT)
        .setStmtExecute(LargeRequest.statement("DO 1" + " ".repeat(8 * MEGABYTE)));
    return framed(40, message);
  }

  @Test
  void connectionsAndTheTimeToLogInAreLimited() throws Exception {
    loggedIn();
    try (AutoCloseable limit = SmallHeap.with("mysqlx_max_connections = 1");
        RawClient surplus = new RawClient(SmallHeap.xAddress())) {
      surplus.expectHangUp(Frames.fatal(1040, "Too many connections"));
    }
    try (AutoCloseable limit = SmallHeap.with("mysqlx_connect_timeout = 1")) {
      stranger().expectHangUp();
    }
  }

  @Test
  void failedLoginsEndTheConnectionAndThenBlockTheNameOnBothProtocols() throws Exception {
    SmallHeap.run("CREATE USER guessed@'%' IDENTIFIED BY 'right'");
    try (AutoCloseable limit = SmallHeap.with("max_login_failures = 3", "login_block_time = 600")) {
      for (String user : List.of("guessed", "nobody")) {
        RawClient client = stranger();
        for (String severity : List.of("ERROR", "ERROR", "FATAL")) {
          assertThat(client.authenticate("MYSQL41", "", user, "wrong"))
              .startsWith(severity + " 1045");
        }
        client.expectHangUp();
        Await.until(
            "the block",
            () -> stranger().authenticate("MYSQL41", "", user, "").startsWith("FATAL 1129"));
      }
      assertThat(stranger().authenticate("MYSQL41", "", "guessed", "right"))
          .startsWith(
              "FATAL 1129 Host '127.0.0.1' is blocked for user 'guessed' after 3 failed logins");
      String url = SmallHeap.jdbcUrl().replace("test?user=root", "?user=guessed&password=right");
      assertThat(
              assertThrows(SQLException.class, () -> DriverManager.getConnection(url))
                  .getErrorCode())
          .isEqualTo(1129);
      loggedIn();
      SmallHeap.run("SET GLOBAL login_block_time = 0");
      assertThat(stranger().authenticate("MYSQL41", "", "guessed", "right"))
          .endsWith("AuthenticateOk");
    }
  }

  @Test
  void guessesCountWhileTheirConnectionsAreOpen() throws Exception {
    try (AutoCloseable limit = SmallHeap.with("max_login_failures = 2")) {
      assertThat(stranger().authenticate("MYSQL41", "", "open", "a")).startsWith("ERROR 1045");
      RawClient second = stranger();
      for (String severity : List.of("ERROR", "ERROR", "FATAL")) {
        assertThat(second.authenticate("MYSQL41", "", "open", "b")).startsWith(severity + " 1045");
      }
      assertThat(stranger().authenticate("MYSQL41", "", "open", "c"))
          .containsMatch("^FATAL 1129 .*after 4 failed");
    }
  }
}
