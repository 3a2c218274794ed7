package dev.keepopen.server.support;

import com.google.common.base.Supplier;
import com.google.common.base.Suppliers;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.Keepopen;
import dev.keepopen.testing.MySqlServer;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The servers that all tests of this JVM share, each started at its first use. Take one as a
 * parameter with {@code @ParameterizedTest @EnumSource}.
 *
 * <p>Both have the schema {@code test} and two accounts with all privileges: {@code root@localhost}
 * with no password (on MySQL it uses caching_sha2_password), and {@code app@'%'} with the native
 * password {@code app}. Work in a {@link #createSchema() schema of your own}, and to change globals
 * take a {@link #builder() server of your own}. {@link #mysql()} is MySQL with no Keepopen between.
 */
@SuppressWarnings("ImmutableEnumChecker") // Each holds its lazily started server.
public enum TestServer {
  /** On the embedded MariaDB. */
  EMBEDDED,
  /** In front of MySQL 8.0.15. */
  MYSQL;

  public static final String USER = "root";
  public static final String PASSWORD = "";

  private static final String EMBEDDED_SETUP =
      """
      CREATE DATABASE IF NOT EXISTS test;
      CREATE USER IF NOT EXISTS app@'%' IDENTIFIED BY 'app';
      GRANT ALL ON *.* TO app@'%' WITH GRANT OPTION;
      """;

  private static final AtomicInteger NAMES = new AtomicInteger();

  private final Supplier<Keepopen> shared = Suppliers.memoize(() -> builder().start());

  /** The shared MySQL behind {@link #MYSQL}, for asking it and its X Plugin directly. */
  public static MySqlServer mysql() {
    return MySqlServer.shared();
  }

  /** A name for a schema, table or account that no other test of this JVM has. */
  public static String freshName(String prefix) {
    return prefix + "_" + NAMES.incrementAndGet();
  }

  /** The shared server. Do not close it. */
  public Keepopen server() {
    return shared.get();
  }

  /**
   * Settings like the shared server's, for one of the caller's own, whose URLs log in as root. That
   * has an embedded engine to itself, but shares MySQL.
   */
  public Keepopen.Builder builder() {
    // A socket's path must be short.
    String sockets = "/tmp/keepopen-test-" + UUID.randomUUID();
    Keepopen.Builder builder =
        Keepopen.builder().socket(Path.of(sockets + ".sock")).xSocket(Path.of(sockets + "-x.sock"));
    return switch (this) {
      case EMBEDDED -> builder.rootPassword(PASSWORD).initSql(EMBEDDED_SETUP);
      case MYSQL -> builder.engine(mysqlUrl());
    };
  }

  /** The options that give a {@link ServeProcess} this engine, and root no password. */
  public String[] serveOptions() {
    return switch (this) {
      case EMBEDDED -> new String[] {"--root-password", PASSWORD};
      case MYSQL -> new String[] {"--engine", mysqlUrl()};
    };
  }

  private static String mysqlUrl() {
    return "mysql://root@127.0.0.1:" + mysql().port();
  }

  public int port() {
    return server().classicAddress().getPort();
  }

  public int xPort() {
    return server().xAddress().getPort();
  }

  public Path socket() {
    return server().socket().orElseThrow();
  }

  public Path xSocket() {
    return server().xSocket().orElseThrow();
  }

  /** Logs in as root. More properties can follow, each after an {@code &}. */
  public String jdbcUrl(String schema) {
    return server().jdbcUrl(schema);
  }

  /** Names no account, for {@link DriverManager#getConnection(String, String, String)}. */
  public String anonymousJdbcUrl(String schema) {
    return "jdbc:mysql://127.0.0.1:" + port() + "/" + schema;
  }

  /** Logs in as root. Properties can follow, after a {@code ?}. */
  public String xUrl(String schema) {
    return server().xUrl(schema);
  }

  /** A Connector/J connection as root. The schema may be empty. */
  public Connection connect(String schema) throws SQLException {
    return DriverManager.getConnection(jdbcUrl(schema));
  }

  /** An X DevAPI session as root. The schema may be empty. */
  public Session xSession(String schema) {
    return new SessionFactory().getSession(xUrl(schema));
  }

  /** Creates an empty schema, which needs no dropping, and gives its name. */
  public String createSchema() {
    String schema = freshName("schema");
    Jdbc.execute(jdbcUrl(""), "CREATE DATABASE " + schema);
    return schema;
  }
}
