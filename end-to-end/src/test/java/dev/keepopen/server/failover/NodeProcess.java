package dev.keepopen.server.failover;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** One database server that can be killed and started again on the same files and port. */
final class NodeProcess {
  /** Kills the server when standard input ends, which it does however the JVM goes away. */
  private static final String KEEPER = "trap '' INT; \"$@\" & read -r _; kill -9 $!; wait";

  private final List<String> command = new ArrayList<>(List.of("sh", "-c", KEEPER, "sh"));
  private final Path log;
  private final int port;
  private Process keeper;

  NodeProcess(Flavor flavor, Path directory, int serverId) throws Exception {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    log = Files.createDirectory(directory).resolve("log");
    command.addAll(flavor.install(directory.resolve("data")));
    command.addAll(
        List.of(
            "--bind-address=127.0.0.1",
            "--port=" + port,
            "--report-port=" + port,
            "--socket=" + directory.resolve("socket"),
            "--server-id=" + serverId,
            "--log-bin=bin",
            "--relay-log=relay",
            "--log-slave-updates",
            "--binlog-format=ROW",
            "--sync-binlog=0",
            "--skip-name-resolve",
            "--innodb-buffer-pool-size=32M",
            "--innodb-flush-log-at-trx-commit=2"));
    command.addAll(flavor.accounts(directory));
  }

  void start(boolean readOnly) {
    ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(command));
    builder.command().add("--read-only=" + (readOnly ? "ON" : "OFF"));
    try {
      keeper = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void awaitReady() {
    try {
      Await.until("a node to start", Duration.ofSeconds(90), this::answers);
    } catch (AssertionError e) {
      throw new AssertionError(assertDoesNotThrow(() -> Files.readString(log, ISO_8859_1)), e);
    }
  }

  private boolean answers() throws IOException {
    if (!Files.readString(log, ISO_8859_1).contains("ready for connections")) {
      return false;
    }
    try (Connection connection = DriverManager.getConnection(jdbcUrl())) {
      return connection.isValid(0);
    } catch (SQLException notYet) {
      return false;
    }
  }

  void kill() {
    if (keeper != null) {
      assertDoesNotThrow(keeper.getOutputStream()::close);
      keeper.onExit().join();
      keeper = null;
    }
  }

  int port() {
    return port;
  }

  /** What Keepopen calls it. */
  String name() {
    return "127.0.0.1:" + port;
  }

  String jdbcUrl() {
    return "jdbc:mysql://" + name() + "/?user=admin&password=admin&sslMode=DISABLED";
  }

  void run(String... statements) {
    Jdbc.execute(jdbcUrl(), statements);
  }

  String ask(String query) {
    return Jdbc.rows(jdbcUrl(), query).get(0);
  }
}
