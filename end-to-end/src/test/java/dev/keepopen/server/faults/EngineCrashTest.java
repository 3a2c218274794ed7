package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Background;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

final class EngineCrashTest {
  @Test
  void thoseWhoLostSomethingAreToldAndTheOthersGoOn() throws Exception {
    try (Keepopen server =
        TestServer.EMBEDDED.builder().initSql("CREATE TABLE test.t (v TEXT)").start()) {
      Path pidFile = Path.of(Jdbc.rows(server.jdbcUrl(""), "SELECT @@pid_file").get(0));
      List<Caller> idle = new ArrayList<>();
      List<Caller> inTransaction = new ArrayList<>();
      List<Future<?>> running = new ArrayList<>();
      for (Protocol protocol : Protocol.values()) {
        int port = protocol.port(server);
        idle.add(
            ran(
                protocol.connect(port, "test"),
                "SET time_zone = '+03:00'",
                "INSERT INTO t VALUES ('kept')"));
        inTransaction.add(
            ran(protocol.connect(port, "test"), "BEGIN", "INSERT INTO t VALUES ('lost')"));
        running.add(Background.start(() -> ran(protocol.connect(port, "test"), "DO SLEEP(600)")));
      }
      Await.until(
          "both statements",
          () ->
              Jdbc.rows(server.jdbcUrl(""), "SHOW PROCESSLIST").stream()
                      .filter(row -> row.contains("SLEEP(600)"))
                      .count()
                  == 2);

      // This one's counters would show a capture, so it gets none.
      Caller unread =
          ran(
              Protocol.CLASSIC.connect(Protocol.CLASSIC.port(server), "test"),
              "FLUSH STATUS",
              "SET @a = RAND()");
      Thread.sleep(1500); // Idle sessions are captured after 200 ms.
      assertThat(
              unread.run(
                  "SELECT variable_value FROM information_schema.session_status WHERE variable_name = 'COM_SHOW_WARNINGS'"))
          .containsExactly("0");

      AtomicBoolean back = new AtomicBoolean();
      List<Future<Integer>> readers =
          Stream.of(Protocol.values())
              .map(
                  protocol ->
                      Background.start(
                          () -> readUntil(back, protocol.connect(protocol.port(server), "test"))))
              .toList();
      Thread.sleep(300);
      ProcessHandle.of(Long.parseLong(Files.readString(pidFile).strip()))
          .orElseThrow()
          .destroyForcibly();

      for (Future<?> statement : running) {
        assertThat(Background.failureOf(statement).getMessage())
            .contains("Lost the connection to the engine");
      }
      Await.until("the engine to come back", () -> serves(server));
      back.set(true);
      for (Future<Integer> reads : readers) {
        assertThat(reads.get()).isGreaterThan(0);
      }
      assertThat(assertThrows(SQLException.class, () -> unread.run("SELECT @a")).getMessage())
          .contains("its state was not read in time");
      unread.close();
      for (Caller client : inTransaction) {
        assertThrows(SQLException.class, () -> client.run("COMMIT"));
        client.close();
      }
      for (Caller client : idle) {
        assertThat(client.run("SELECT CONCAT(v, @@time_zone) FROM t"))
            .containsExactly("kept+03:00", "kept+03:00");
        client.close();
      }
    }
  }

  private static Caller ran(Caller client, String... statements) throws SQLException {
    for (String sql : statements) {
      client.run(sql);
    }
    return client;
  }

  private static int readUntil(AtomicBoolean over, Caller client) throws SQLException {
    try (client) {
      int reads = 0;
      do {
        assertThat(client.run("SELECT v FROM t LIMIT 1")).containsExactly("kept");
        reads++;
      } while (!over.get());
      return reads;
    }
  }

  private static boolean serves(Keepopen server) {
    try {
      Protocol.CLASSIC.connect(Protocol.CLASSIC.port(server), "test").close();
      return true;
    } catch (SQLException e) {
      assertThat(e.getErrorCode()).isAnyOf(1152, 1429);
      return false;
    }
  }
}
