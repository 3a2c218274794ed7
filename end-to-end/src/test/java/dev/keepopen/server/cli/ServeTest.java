package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.TestServer.mysql;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.ServeProcess;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The server as a process: signals, exit statuses and what it prints. */
final class ServeTest {
  @TempDir Path data;

  @Test
  void generatedPasswordIsShownOnceAndSigtermShutsDownCleanly() throws Exception {
    String password;
    try (ServeProcess server = ServeProcess.start(data)) {
      Path file = data.resolve("root-password");
      password = Files.readString(file).strip();
      assertThat(server.output()).contains("Generated root password: " + password + "\n");
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
          .isEqualTo("rw-------");
      assertThrows(SQLException.class, () -> DriverManager.getConnection(server.jdbcUrl("")));
      List<ProcessHandle> children = server.process().descendants().toList();

      try (Connection open =
          DriverManager.getConnection(server.jdbcUrl("") + "&password=" + password)) {
        Jdbc.execute(open, "CREATE DATABASE d", "CREATE TABLE d.t (i INT)");
        Jdbc.execute(open, "INSERT INTO d.t VALUES (1)", "BEGIN", "INSERT INTO d.t VALUES (2)");
        server.process().destroy();
        assertThat(server.awaitExit()).isEqualTo(0);
      }
      assertThat(children).isNotEmpty();
      assertThat(children.stream().filter(ProcessHandle::isAlive).toList()).isEmpty();
      assertThat(server.output()).doesNotContainMatch("WARN|ERROR");
      assertThat(engineLog()).contains("Shutdown complete");
    }
    try (ServeProcess server = ServeProcess.start(data)) {
      assertThat(server.output()).doesNotContain(password);
      assertThat(Jdbc.rows(server.jdbcUrl("d") + "&password=" + password, "SELECT i FROM t"))
          .containsExactly("1");
    }
  }

  @Test
  void ctrlCWhichReachesEveryProcessShutsDownCleanly() throws Exception {
    // A process inherits "ignore SIGINT" from a shell that ran the build in the background.
    List<String> program =
        new ArrayList<>(List.of("perl", "-e", "$SIG{INT}='DEFAULT'; exec @ARGV"));
    program.addAll(ServeProcess.program());
    try (ServeProcess server = new ServeProcess(program, data, "--root-password=").awaitReady()) {
      List<ProcessHandle> group = new ArrayList<>(server.process().descendants().toList());
      group.add(server.process().toHandle());
      for (ProcessHandle member : group) {
        new ProcessBuilder("sh", "-c", "kill -INT " + member.pid()).start().waitFor();
      }
      assertThat(server.awaitExit()).isEqualTo(0);
      assertThat(group.stream().filter(ProcessHandle::isAlive).toList()).isEmpty();
      assertThat(server.output()).doesNotContainMatch("WARN|ERROR");
      assertThat(engineLog()).contains("Shutdown complete");
    }
  }

  @Test
  void engineStopsByItselfAfterSigkill() throws Exception {
    try (ServeProcess server = ServeProcess.start(data, "--root-password=")) {
      server.process().destroyForcibly();
      Await.until("the engine to stop", () -> engineLog().contains("Shutdown complete"));
    }
    Keepopen.builder().dataDirectory(data).start().close(); // Clears away the socket's directory.
  }

  @Test
  void engineLeftBehindIsStoppedAtTheNextStartAndNoWriteIsLost() throws Exception {
    ProcessHandle orphan;
    try (ServeProcess server = ServeProcess.start(data, "--root-password=")) {
      Jdbc.execute(
          server.jdbcUrl(""), "CREATE DATABASE d", "CREATE TABLE d.t ENGINE InnoDB SELECT 7 AS i");
      orphan = server.process().children().filter(ServeTest::isEngine).findAny().orElseThrow();
      server.process().children().filter(c -> !isEngine(c)).forEach(ProcessHandle::destroyForcibly);
      server.process().destroyForcibly();
    }
    try {
      assertThat(isEngine(orphan)).isTrue();
      try (Keepopen next = Keepopen.builder().dataDirectory(data).rootPassword("").start()) {
        assertThat(isEngine(orphan)).isFalse();
        assertThat(Jdbc.rows(next.jdbcUrl("d"), "SELECT i FROM t")).containsExactly("7");
      }
    } finally {
      orphan.destroyForcibly();
    }
  }

  @Test
  void firstStartThatIsKilledCanBeRepeated() {
    try (ServeProcess first = new ServeProcess(ServeProcess.program(), data)) {
      Await.until("the engine to be launched", () -> Files.exists(data.resolve("engine.log")));
      first.process().descendants().forEach(ProcessHandle::destroyForcibly);
      first.process().destroyForcibly();
    }
    try (Keepopen next = Keepopen.builder().dataDirectory(data).start()) {
      assertThat(Jdbc.rows(next.jdbcUrl(""), "SELECT CURRENT_USER()"))
          .containsExactly("root@localhost");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "engine.log"})
  void sigtermDuringTheStartShutsDownCleanly(String awaited) {
    Path directory = data.resolve("new");
    try (ServeProcess server = new ServeProcess(ServeProcess.program(), directory)) {
      Await.until("the start to get there", () -> Files.exists(directory.resolve(awaited)));
      List<ProcessHandle> children = server.process().descendants().toList();
      server.process().destroy();
      int status = server.awaitExit();
      assertThat(server.output()).isEqualTo("Keepopen has shut down.\n");
      assertThat(status).isEqualTo(0);
      Await.until("the engine to stop", () -> children.stream().noneMatch(ProcessHandle::isAlive));
    }
  }

  @Test
  void wrongEnginePassword() {
    assertThat(failure("--engine=mysql://app:hunter2@127.0.0.1:" + mysql().port()))
        .matches(
            "cannot start on the engine at 127.0.0.1:\\d+: .*Access denied for user 'app'@'.*'"
                + " \\(using password: YES\\)");
  }

  @Test
  void unreachableEngine() throws IOException {
    int port;
    try (ServerSocket closed = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = closed.getLocalPort();
    }
    assertThat(failure("--engine=mysql://app:hunter2@127.0.0.1:" + port))
        .matches("cannot start on the engine at 127.0.0.1:" + port + ": .*Connection refused.*");
  }

  @Test
  void portInUse() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      int port = taken.getLocalPort();
      assertThat(failure("--mysqlx-port=" + port))
          .isEqualTo(
              "cannot listen on 127.0.0.1:" + port + " (mysqlx-port): address already in use");
    }
  }

  @Test
  void dataDirectoryInUse() {
    try (Keepopen owner = TestServer.MYSQL.builder().dataDirectory(data).start()) {
      assertThat(failure())
          .isEqualTo("the data directory " + data + " is in use by another Keepopen server");
      assertThat(Jdbc.rows(owner.jdbcUrl(""), "SELECT 1")).containsExactly("1");
    }
  }

  /** The one line that a start which fails must print. */
  private String failure(String... options) {
    try (ServeProcess server = new ServeProcess(ServeProcess.program(), data, options)) {
      assertThat(server.awaitExit()).isEqualTo(1);
      assertThat(server.output()).matches("keepopen: .*\n");
      assertThat(server.output()).doesNotContain("hunter2");
      assertThat(Files.exists(data.resolve("engine.log"))).isFalse();
      return server.output().substring("keepopen: ".length()).strip();
    }
  }

  private static boolean isEngine(ProcessHandle process) {
    return process.info().command().orElse("").endsWith("mariadbd");
  }

  private String engineLog() throws IOException {
    return Files.readString(data.resolve("engine.log"));
  }
}
