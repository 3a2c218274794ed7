package dev.keepopen.server;

import static com.google.common.truth.Truth.assertThat;

import com.mysql.cj.xdevapi.Row;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import com.mysql.cj.xdevapi.SqlResult;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.ServeProcess;
import dev.keepopen.testing.Await;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A result eight times the server's heap, and its direct memory, reaches a client that stalls. */
final class StreamingTest {
  private static final long GIGABYTE = 1L << 30;
  private static final String QUERY = "SELECT seq, REPEAT(BINARY 'x', 16384) FROM seq_1_to_65536";

  private static ServeProcess server;

  private long rows;
  private long bytes;

  @BeforeAll
  static void start(@TempDir Path data) {
    List<String> program = ServeProcess.program("-Xmx128m", "-XX:+ExitOnOutOfMemoryError");
    server = new ServeProcess(program, data, "--root-password=").awaitReady();
  }

  @AfterAll
  static void stop() {
    try (ServeProcess stopping = server) {
      assertThat(stopping.output()).doesNotContainMatch("WARN|ERROR|OutOf");
    }
  }

  @Test
  void classicProtocol() throws Exception {
    try (Connection connection =
            DriverManager.getConnection(server.jdbcUrl("mysql") + "&sslMode=DISABLED");
        Statement statement = connection.createStatement()) {
      statement.setFetchSize(Integer.MIN_VALUE);
      ResultSet result = statement.executeQuery(QUERY);
      while (result.next()) {
        take(result.getLong(1), result.getBytes(2).length);
      }
    }
    assertThat(bytes).isEqualTo(GIGABYTE);
  }

  @Test
  void xProtocol() {
    Session session =
        new SessionFactory()
            .getSession(
                server.xUrl("mysql") + "?xdevapi.ssl-mode=DISABLED&xdevapi.compression=DISABLED");
    SqlResult result = session.sql(QUERY).execute();
    while (result.hasNext()) {
      Row row = result.next();
      take(row.getLong(0), row.getString(1).length());
    }
    session.close();
    assertThat(bytes).isEqualTo(GIGABYTE);
  }

  private void take(long number, int length) {
    assertThat(number).isEqualTo(++rows);
    bytes += length;
    if (rows == 1 || rows == 30_000) {
      stallUntilTheEngineIsHeldUp();
    }
  }

  /** The engine counts what it has sent; that must stop close to what we have read. */
  private void stallUntilTheEngineIsHeldUp() {
    String url = server.jdbcUrl("");
    long[] last = {-1};
    Await.until(
        "the engine to stop sending",
        () -> {
          Thread.sleep(300);
          List<String> sent =
              Jdbc.rows(
                  url,
                  "SELECT SENT_ROWS FROM information_schema.PROCESSLIST"
                      + " WHERE INFO LIKE 'SELECT seq%'");
          assertThat(sent).hasSize(1);
          long before = last[0];
          last[0] = Long.parseLong(sent.get(0));
          return last[0] == before;
        });
    assertThat(last[0] - rows).isLessThan(4096);
  }
}
