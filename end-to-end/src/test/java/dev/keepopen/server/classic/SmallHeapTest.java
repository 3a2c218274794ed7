package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.support.Flood;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.OpenClients;
import dev.keepopen.server.support.SmallHeap;
import dev.keepopen.testing.Await;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each limit of the classic protocol, on a server with a 256 MB heap. */
@ExtendWith(SmallHeap.class)
class SmallHeapTest {
  private static final String REFUSED = "^ERR (1041 Out of memory|1235 .*too complex)";
  private static final int MEGABYTE = 1 << 20;

  @RegisterExtension final OpenClients<RawClient> clients = new OpenClients<>();

  private RawClient stranger() throws IOException {
    return clients.add(new RawClient(SmallHeap.port(), RawClient.MULTI_STATEMENTS));
  }

  private RawClient loggedIn() throws IOException {
    RawClient client = stranger();
    assertThat(client.logIn("app", "app", "test", 45)).isEqualTo("OK");
    return client;
  }

  @Test
  void packetIsRefusedByItsHeader() throws Exception {
    RawClient stranger = stranger();
    stranger.writeUnframed("011001 01");
    assertThat(stranger.answer()).startsWith("ERR 1153");
    try (AutoCloseable limit = SmallHeap.with("max_allowed_packet = 1048576")) {
      RawClient client = loggedIn();
      client.writeUnframed("ffffff 00");
      assertThat(client.answer()).startsWith("ERR 1153");
    }
    try (AutoCloseable limit = SmallHeap.with("max_request_memory = 1048576")) {
      RawClient client = loggedIn();
      client.writeUnframed("ffffff 00");
      assertThat(client.answer()).containsMatch("^ERR 1041 .*max_request_memory");
    }
  }

  /** Together they claim more than the heap. */
  @Test
  void lengthsAloneTakeNothingFromACommandThatReallyComes() throws IOException {
    for (int i = 0; i < 20; i++) {
      loggedIn().writeUnframed("ffffff 00 03");
    }
    assertThat(LargeCommand.SQL_TEXT.ask(loggedIn(), 30 * MEGABYTE)).isEqualTo("OK");
  }

  /** Together they send more than the heap, and none of them finishes. */
  @Test
  void unfinishedPacketsShareAPoolThatLeavesSmallCommandsAlone() throws Exception {
    byte[] part = new byte[15 * MEGABYTE];
    for (int i = 0; i < 20; i++) {
      RawClient client = loggedIn();
      client.writeUnframed("feffff 00");
      client.socket.getOutputStream().write(part);
    }
    assertThat(clients.last().answer()).startsWith("ERR 1041 Out of memory for requests");
    assertThat(LargeCommand.SQL_TEXT.ask(loggedIn(), MEGABYTE / 4)).isEqualTo("OK");
    clients.closeAll();
    Await.until(
        "the room to return",
        () -> LargeCommand.SQL_TEXT.ask(loggedIn(), 12 * MEGABYTE).equals("OK"));
  }

  @ParameterizedTest
  @EnumSource
  void excessiveCommandIsRefused(LargeCommand command) throws IOException {
    assertThat(answerOf(command, command.excessive)).containsMatch(REFUSED);
  }

  /** A refusal answers the fragment that passed the limit, and so has that one's number. */
  private String answerOf(LargeCommand command, int size) throws IOException {
    RawClient client = loggedIn();
    client.ignoreSequenceNumbers();
    return command.ask(client, size);
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.MATCH_NONE, names = ".*STATEMENTS")
  @EnabledIfSystemProperty(named = "keepopen.scale", matches = ".+")
  void largestCommandFits(LargeCommand command) throws IOException {
    SmallHeap.printLargest(
        "classic " + command,
        command.small,
        command.excessive,
        size -> {
          String answer = answerOf(command, size);
          assertWithMessage("size %s", size).that(answer).containsMatch(REFUSED + "|^OK|^ERR 1146");
          return !Pattern.compile(REFUSED).matcher(answer).find();
        });
  }

  @Test
  void compressedCommandThatInflatesPastTheLimitIsRefused() throws SQLException {
    try (Connection connection =
        DriverManager.getConnection(
            SmallHeap.jdbcUrl() + "&useCompression=true&sslMode=DISABLED")) {
      assertThat(Jdbc.rows(connection, "SHOW STATUS LIKE 'Compression'").toString()).contains("ON");
      String sql = "DO '" + "x".repeat(60 * MEGABYTE) + "'";
      assertThat(
              assertThrows(SQLException.class, () -> Jdbc.execute(connection, sql)).getErrorCode())
          .isEqualTo(1041);
    }
  }

  /** The engine's parser has the limit; nothing of ours may overflow before it. */
  @Test
  void deeplyNestedSqlGetsAnError() throws IOException {
    RawClient client = loggedIn();
    int depth = 50_000;
    for (String open : List.of("(", "CAST(", "JSON_EXTRACT(", "IS_USED_LOCK(", "(SELECT ")) {
      assertThat(client.query("SELECT " + open.repeat(depth) + "@@port" + ")".repeat(depth)))
          .containsMatch("^ERR (1041|1064|1473)");
    }
    assertThat(client.query("SELECT CAST('" + "[".repeat(depth) + "' AS JSON)"))
        .startsWith("ERR 3157");
  }

  /** The commands are more than the heap holds, and wait behind a lock. */
  @Test
  void pipelinedCommandsWaitInTheClient() throws Exception {
    RawClient holder = loggedIn();
    RawClient eager = loggedIn();
    holder.run("DO GET_LOCK('classic', 0)");
    eager.sendQuery("DO GET_LOCK('classic', 60)");
    byte[] unknown = Arrays.copyOf(Hex.bytes("000004 00 63"), 4 + MEGABYTE / 4);
    try (Flood flood = new Flood(1200, () -> eager.socket.getOutputStream().write(unknown))) {
      assertThat(flood.awaitStandstill()).isLessThan(200);
      holder.run("DO RELEASE_LOCK('classic')");
      assertThat(eager.answer()).startsWith("OK");
      for (int i = 0; i < 1200; i++) {
        eager.expectNextAnswer();
        assertThat(eager.answer()).startsWith("ERR 1047");
      }
    }
  }

  /** The result is more than the heap holds. */
  @Test
  void clientThatStopsReadingLosesItsSession() throws IOException {
    RawClient stuck = loggedIn();
    stuck.run("SET net_write_timeout = 1", "DO GET_LOCK('stuck', 0)");
    stuck.sendQuery("SELECT REPEAT('x', 100000) FROM seq_1_to_5000");
    stuck.read();
    assertThat(loggedIn().row("SELECT GET_LOCK('stuck', 30)")).isEqualTo("1");
  }

  @Test
  void statementsEndAtTheirCount() throws Exception {
    RawClient client = loggedIn();
    byte[] prepare = Hex.bytes("05000000 16 'DO 1'");
    try (AutoCloseable roomInTheEngine = SmallHeap.with("max_prepared_stmt_count = 20000");
        Flood flood = new Flood(16_383, () -> client.socket.getOutputStream().write(prepare))) {
      for (int i = 0; i < 16_382; i++) {
        client.expectNextAnswer();
        assertThat(client.read().getByte(0)).isEqualTo(0);
      }
      client.expectNextAnswer();
      assertThat(client.answer())
          .isEqualTo("ERR 1461 Can't create more than 16382 prepared statements in one session");
      assertThat(client.ask("1f")).isEqualTo("OK");
      client.prepare("DO 1");
    }
  }

  @Test
  void statementsOfSqlsPrepareEndAtTheirMemory() throws IOException {
    RawClient client = loggedIn();
    String from = " FROM 'DO 1" + " ".repeat(3 * MEGABYTE) + "'";
    client.run("PREPARE a" + from, "PREPARE A" + from);
    assertThat(client.query("PREPARE b" + from)).startsWith("ERR 1041");
    client.run("EXECUTE a", "DEALLOCATE PREPARE a", "PREPARE b" + from, "EXECUTE b");
  }

  @Test
  void statementsAndTheirLongDataEndAtTheirMemory() throws IOException {
    RawClient client = loggedIn();
    String large = "DO ?" + " ".repeat(12 * MEGABYTE);
    String first = client.prepare(large);
    client.prepare(large);
    client.command(("\026" + large).getBytes(UTF_8));
    assertThat(client.answer()).startsWith("ERR 1041 Out of memory for prepared statements");
    client.command("19" + first);
    String id = client.prepare("DO ?");
    byte[] longData = Arrays.copyOf(Hex.bytes("18" + id + "0000"), 12 * MEGABYTE);
    for (int execution = 0; execution < 2; execution++) {
      client.command(longData);
      assertThat(client.ask("17" + id + "00 01000000 00 01 fc00")).isEqualTo("OK");
    }
    client.command(longData);
    client.command(longData);
    assertThat(client.answer()).startsWith("ERR 1041");
    assertThat(client.isClosedByServer()).isTrue();
  }

  @Test
  void connectionsAndTheTimeToLogInAreLimited() throws Exception {
    try (AutoCloseable limit = SmallHeap.with("max_connections = 1");
        Socket surplus = new Socket(InetAddress.getLoopbackAddress(), SmallHeap.port())) {
      assertThat(surplus.getInputStream().readAllBytes())
          .isEqualTo(Hex.bytes("17000000 ff 1004 'Too many connections'"));
      assertThat(
              assertThrows(
                      SQLException.class, () -> DriverManager.getConnection(SmallHeap.jdbcUrl()))
                  .getErrorCode())
          .isEqualTo(1040);
      SmallHeap.run("SET GLOBAL max_connections = 2");
      Await.until("the place of one that left", SmallHeapTest::isGreeted);
      Await.until("the place of one that left", SmallHeapTest::isGreeted);
    }
    try (AutoCloseable limit = SmallHeap.with("connect_timeout = 1")) {
      RawClient silent = stranger();
      silent.socket.setSoTimeout(9000);
      assertThat(silent.isClosedByServer()).isTrue();
    }
  }

  private static boolean isGreeted() throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), SmallHeap.port())) {
      return socket.getInputStream().readNBytes(5)[4] == 10;
    }
  }

  @Test
  void failedLoginsInARowBlockTheName() throws Exception {
    SmallHeap.run("CREATE USER tried@'%' IDENTIFIED BY 'right'");
    try (AutoCloseable limit = SmallHeap.with("max_login_failures = 2", "login_block_time = 600")) {
      assertThat(stranger().logIn("tried", "wrong", "", 45)).startsWith("ERR 1045");
      assertThat(stranger().logIn("tried", "right", "", 45)).isEqualTo("OK");
      assertThat(stranger().logIn("tried", "wrong", "", 45)).startsWith("ERR 1045");
      RawClient changer = loggedIn();
      assertThat(changer.changeUser("tried", "wrong", "", 45, "mysql_native_password"))
          .startsWith("ERR 1045");
      assertThat(changer.changeUser("tried", "right", "", 45, "mysql_native_password"))
          .startsWith("ERR 1129");
      assertThat(stranger().logIn("tried", "right", "", 45)).startsWith("ERR 1129");
      loggedIn();
    }
  }

  /**
   * A fast login that fails is only asked for more, which already tells that the guess was wrong.
   */
  @Test
  void guessesThatAreAbandonedCountToo() throws Exception {
    try (AutoCloseable limit = SmallHeap.with("max_login_failures = 2", "login_block_time = 600")) {
      Await.until(
          "the block",
          () -> {
            try (RawClient client = stranger()) {
              client.write(
                  client.head(45)
                      + "'quitter' 00 20"
                      + "ab".repeat(32)
                      + "00 'caching_sha2_password' 00");
              ByteBuf answer = client.read();
              if (answer.getByte(0) != -1) {
                return false;
              }
              assertThat(client.status(answer)).startsWith("ERR 1129");
              return true;
            }
          });
    }
  }
}
