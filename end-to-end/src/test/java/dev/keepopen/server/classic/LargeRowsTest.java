package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;

import com.mysql.cj.xdevapi.DbDoc;
import com.mysql.cj.xdevapi.JsonString;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.SmallHeap;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Rows that together are more than a server with a 256 MB heap can hold, on both protocols. */
@ExtendWith(SmallHeap.class)
class LargeRowsTest {
  private static final int SIZE = 60_000_000;
  private static final String QUERY = "SELECT REPEAT('x', " + SIZE + ")";

  private static int overClassic(String properties) throws SQLException {
    try (Connection connection = DriverManager.getConnection(SmallHeap.jdbcUrl() + properties);
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(QUERY)) {
      rows.next();
      return rows.getBytes(1).length;
    }
  }

  private static Session xSession(String properties) {
    return new SessionFactory()
        .getSession(
            "mysqlx://app:app@127.0.0.1:" + SmallHeap.xAddress().getPort() + "/test?" + properties);
  }

  private static int overX(String properties) {
    Session session = xSession(properties);
    try {
      return session.sql(QUERY).execute().fetchOne().getString(0).length();
    } finally {
      session.close();
    }
  }

  @Test
  void sessionsTakeTurns() throws Exception {
    List<Callable<Integer>> readers =
        List.of(
            () -> overClassic("&sslMode=DISABLED"),
            () -> overX("xdevapi.ssl-mode=DISABLED&xdevapi.compression=REQUIRED"),
            () -> overClassic("&sslMode=REQUIRED"),
            () -> overX("xdevapi.compression=DISABLED"),
            () -> overClassic("&sslMode=DISABLED&useCompression=true"));
    ExecutorService threads = Executors.newFixedThreadPool(3);
    try {
      for (Future<Integer> length : threads.invokeAll(readers)) {
        assertThat(length.get()).isEqualTo(SIZE);
      }
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void clientThatDoesNotReadHoldsUpOnlyLargeRowsAndOnlyWhileItIsThere() throws Exception {
    try (RawClient stuck = loggedIn();
        RawClient waiting = loggedIn();
        RawClient other = loggedIn()) {
      stuck.sendQuery(QUERY);
      stuck.read();
      stuck.read();
      stuck.read();
      Await.until("the row", () -> stuck.socket.getInputStream().available() > 0);
      waiting.sendQuery("SELECT REPEAT('y', 10000000)");
      assertThat(other.row("SELECT SLEEP(0.5), REPEAT('z', 500000)")).hasLength(500_002);
      assertThat(waiting.socket.getInputStream().available()).isLessThan(1000);
      stuck.socket.close();
      assertThat(waiting.answer()).endsWith("yyy, EOF");
    }
  }

  @Test
  void rowThatCanNeverFitEndsItsSessionWithTheCause() throws Exception {
    try (RawClient client = loggedIn()) {
      assertThat(client.query("SELECT REPEAT('x', 40000000) a, REPEAT('y', 40000000) b"))
          .containsMatch(
              "ERR 1041 Out of memory for a row of at least \\d+ bytes: this server's heap");
      assertThat(client.isClosedByServer()).isTrue();
    }
    try (Protocol.Caller x = Protocol.X.connect(SmallHeap.xAddress().getPort(), "")) {
      assertThat(
              Protocol.refusal(() -> x.run("SELECT REPEAT('x', 40000000), REPEAT('y', 40000000)")))
          .containsMatch("^1041 .*Out of memory for a row");
    }
  }

  @Test
  void documentThatIsTooLargeToRespellComesAsItWasStored() throws SQLException {
    SmallHeap.run(
        "CREATE VIEW test.huge AS SELECT CONCAT('{\"a\":\"€', REPEAT('x', "
            + SIZE
            + "), '\"}') AS doc");
    Session session = xSession("xdevapi.ssl-mode=DISABLED&xdevapi.compression=DISABLED");
    try {
      DbDoc found = session.getDefaultSchema().getCollection("huge").find().execute().fetchOne();
      assertThat(((JsonString) found.get("a")).getString().length()).isEqualTo(SIZE + 1);
    } finally {
      session.close();
    }
  }

  private static RawClient loggedIn() throws IOException {
    RawClient client = new RawClient(SmallHeap.port(), 0);
    assertThat(client.logIn("app", "app", "", 45)).isEqualTo("OK");
    return client;
  }
}
