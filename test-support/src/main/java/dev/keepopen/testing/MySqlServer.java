package dev.keepopen.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A real MySQL 8.0.15 with its X Plugin, on loopback. It has the schema {@code test} and two
 * accounts with all privileges: {@code root@localhost} (no password, caching_sha2_password) and
 * {@code app@'%'} (password {@code app}, mysql_native_password).
 */
public final class MySqlServer implements AutoCloseable {
  private static final String ACCOUNTS =
      """
      CREATE DATABASE test;
      CREATE USER app@'%' IDENTIFIED WITH mysql_native_password BY 'app';
      GRANT ALL ON *.* TO app@'%' WITH GRANT OPTION;
      """;

  /** Runs the server until standard input ends, which it does however the JVM goes away. */
  private static final String KEEPER =
      """
      directory=$1; shift
      trap '' INT
      "$@" &
      read -r _
      kill -9 $!; wait; rm -rf "$directory"
      """;

  private static @Nullable MySqlServer shared;

  private final Path directory;
  private final int port;
  private final int xPort;
  private final Process keeper;

  /** The server that all tests of this JVM share. Do not close it, and change no globals. */
  public static synchronized MySqlServer shared() {
    if (shared == null) {
      shared = start();
    }
    return shared;
  }

  /** Where MySQL is installed. */
  public static Path basedir() throws IOException, InterruptedException {
    return MySqlInstallation.get().home();
  }

  /** A server of the caller's own, with more {@code mysqld} options. */
  public static MySqlServer start(String... options) {
    try {
      MySqlServer server = new MySqlServer(List.of(options));
      try {
        Await.until("MySQL to start", Duration.ofSeconds(90), server::isReady);
      } catch (AssertionError e) {
        server.close();
        throw e;
      }
      return server;
    } catch (IOException | InterruptedException e) {
      throw new IllegalStateException("MySQL did not start", e);
    }
  }

  private MySqlServer(List<String> options) throws IOException, InterruptedException {
    MySqlInstallation installation = MySqlInstallation.get();
    directory = Files.createTempDirectory("mysql");
    installation.copyDataTo(directory.resolve("data"));
    try (ServerSocket first = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        ServerSocket second = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = first.getLocalPort();
      xPort = second.getLocalPort();
    }
    List<String> command = new ArrayList<>(List.of("sh", "-c", KEEPER, "sh", directory.toString()));
    command.addAll(installation.command(directory.resolve("data")));
    command.addAll(
        List.of(
            "--bind-address=127.0.0.1",
            "--port=" + port,
            "--socket=" + socket(),
            "--mysqlx-bind-address=127.0.0.1",
            "--mysqlx-port=" + xPort,
            "--mysqlx-socket=" + xSocket(),
            "--max-connections=500",
            "--local-infile=ON",
            "--innodb-flush-log-at-trx-commit=2",
            "--init-file=" + Files.writeString(directory.resolve("init.sql"), ACCOUNTS)));
    command.addAll(options);
    keeper =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(directory.resolve("log").toFile())
            .start();
  }

  private boolean isReady() throws IOException {
    // Looked at first, so that the log of a server that has ended is complete.
    boolean running = keeper.children().findAny().isPresent();
    String log = Files.readString(directory.resolve("log"), ISO_8859_1);
    if (log.contains("Aborting") || (!running && !log.isEmpty())) {
      throw new AssertionError("MySQL did not start:\n" + log);
    }
    return log.contains("mysqld: ready for connections") && log.contains("X Plugin ready");
  }

  public int port() {
    return port;
  }

  public int xPort() {
    return xPort;
  }

  public InetSocketAddress address() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
  }

  public InetSocketAddress xAddress() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), xPort);
  }

  public Path socket() {
    return directory.resolve("mysql.sock");
  }

  public Path xSocket() {
    return directory.resolve("mysqlx.sock");
  }

  /** What signed the certificate that MySQL generated. That certificate names no host. */
  public Path certificateAuthority() {
    return directory.resolve("data/ca.pem");
  }

  /** Logs in as root. More properties can follow, each after an {@code &}. */
  public String jdbcUrl(String schema) {
    return "jdbc:mysql://127.0.0.1:" + port + "/" + schema + "?user=root";
  }

  /** Logs in as root. */
  public String xUrl(String schema) {
    return "mysqlx://root@127.0.0.1:" + xPort + "/" + schema;
  }

  /** Stops the server and deletes its data. */
  @Override
  public void close() {
    try {
      keeper.getOutputStream().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    keeper.onExit().join();
  }
}
