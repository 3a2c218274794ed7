package dev.keepopen.server.support;

import com.google.common.base.Suppliers;
import dev.keepopen.server.Keepopen;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.function.Supplier;

/**
 * One of the shared engines as an external one, which tests can also reach with no Keepopen
 * between. The embedded MariaDB has no port, so one is forwarded to its socket.
 */
@SuppressWarnings("ImmutableEnumChecker") // Each holds its lazily opened port.
public enum Engine {
  MARIADB(Engine::forwardToEmbedded),
  MYSQL(() -> TestServer.mysql().port());

  private final Supplier<Integer> port;

  Engine(com.google.common.base.Supplier<Integer> port) {
    this.port = Suppliers.memoize(port);
  }

  public int port() {
    return port.get();
  }

  public String url(String user, String password) {
    return "mysql://" + user + ":" + password + "@127.0.0.1:" + port();
  }

  /** A server whose service account has all privileges. */
  public Keepopen.Builder builder() {
    return Keepopen.builder().engine(url("app", "app"));
  }

  public Connection connect(String user, String password) throws SQLException {
    return DriverManager.getConnection(
        "jdbc:mysql://127.0.0.1:" + port() + "/?sslMode=DISABLED&allowPublicKeyRetrieval=true",
        user,
        password);
  }

  /** Runs them directly, with all privileges. */
  public void execute(String... statements) {
    try (Connection admin = connect("app", "app")) {
      Jdbc.execute(admin, statements);
    } catch (SQLException e) {
      throw new AssertionError(e);
    }
  }

  public String value(String sql) throws SQLException {
    try (Connection admin = connect("app", "app")) {
      return Jdbc.rows(admin, sql).get(0);
    }
  }

  /** Creates an account with the native password {@code pw} and all rights on {@code test}. */
  public String createUser(String options) {
    String user = TestServer.freshName("account");
    execute("CREATE USER " + user + identifiedBy("pw") + options, "GRANT ALL ON test.* TO " + user);
    return user;
  }

  public String identifiedBy(String password) {
    return (this == MYSQL ? " IDENTIFIED WITH mysql_native_password BY '" : " IDENTIFIED BY '")
        + password
        + "' ";
  }

  /** How many connections the engine has for the user. */
  public int connectionsOf(String user) throws SQLException {
    return Integer.parseInt(
        value("SELECT COUNT(*) FROM information_schema.processlist WHERE user = '" + user + "'"));
  }

  private static int forwardToEmbedded() {
    String directory = Jdbc.rows(TestServer.EMBEDDED.jdbcUrl(""), "SELECT @@tmpdir").get(0);
    SocketAddress engine = UnixDomainSocketAddress.of(Path.of(directory, "engine.sock"));
    try {
      ServerSocketChannel listener =
          ServerSocketChannel.open()
              .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
      inBackground(
          () -> {
            while (true) {
              SocketChannel near = listener.accept();
              near.socket().setTcpNoDelay(true);
              SocketChannel far = SocketChannel.open(engine);
              inBackground(() -> copy(near, far));
              inBackground(() -> copy(far, near));
            }
          });
      return listener.socket().getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static long copy(SocketChannel from, SocketChannel to) throws IOException {
    long bytes = 0;
    try (from;
        to) {
      for (ByteBuffer buffer = ByteBuffer.allocate(16384); from.read(buffer) >= 0; buffer.clear()) {
        bytes += to.write(buffer.flip());
      }
    }
    return bytes;
  }

  /** A failure means that a socket has closed, which ends the work. */
  private static void inBackground(Callable<?> work) {
    Thread thread = new Thread(new FutureTask<>(work), "engine-port");
    thread.setDaemon(true);
    thread.start();
  }
}
