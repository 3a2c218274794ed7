package dev.keepopen.server.support;

import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.base.Throwables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.mysql.cj.exceptions.CJException;
import com.mysql.cj.protocol.x.XProtocolError;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import com.mysql.cj.xdevapi.SqlResult;
import dev.keepopen.server.Keepopen;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.function.Executable;

/** Connector/J on either protocol, for tests that say the same to both. */
public enum Protocol {
  CLASSIC,
  X;

  /** A session. It reports every failure as a SQLException. */
  public interface Caller extends AutoCloseable {
    /** The first column of each row, which must be text; nothing for a statement without rows. */
    @CanIgnoreReturnValue
    List<String> run(String sql) throws SQLException;

    @Override
    void close();
  }

  public int port(Keepopen server) {
    return (this == X ? server.xAddress() : server.classicAddress()).getPort();
  }

  public int port(ServeProcess server) {
    return this == X ? server.xPort() : server.port();
  }

  /** Logs in as {@code app} with the password {@code app}, without TLS. */
  public Caller connect(int port, String schema) throws SQLException {
    return connect("127.0.0.1:" + port + "/" + schema + "?", "app", "app", false);
  }

  /** Logs in without TLS or a schema. */
  public Caller connect(int port, String user, String password) throws SQLException {
    return connect("127.0.0.1:" + port + "/?", user, password, false);
  }

  public Caller connect(int port, String user, String password, boolean tls) throws SQLException {
    return connect("127.0.0.1:" + port + "/?", user, password, tls);
  }

  /** Logs in from the source, which is an address of the loopback interface. */
  public Caller connect(Keepopen server, String user, String password, boolean tls, String source)
      throws SQLException {
    return connect(
        "127.0.0.1:" + port(server) + "/?localSocketAddress=" + source + "&", user, password, tls);
  }

  /**
   * The target is {@code host:port/schema?}, and any of Connector/J's properties, each with an
   * {@code &} after it.
   */
  public Caller connect(String target, String user, String password, boolean tls)
      throws SQLException {
    String mode = tls ? "REQUIRED" : "DISABLED";
    return this == X
        ? x(
            "mysqlx://%s:%s@%sxdevapi.ssl-mode=%s&xdevapi.auth=%s&xdevapi.compression=DISABLED"
                .formatted(user, password, target, mode, tls ? "PLAIN" : "MYSQL41"))
        : classic(
            DriverManager.getConnection(
                "jdbc:mysql://%ssslMode=%s&allowPublicKeyRetrieval=true&socketTimeout=90000"
                    .formatted(target, mode),
                user,
                password));
  }

  /** The server's error that the attempt must end in, as its code and its message. */
  public static String refusal(Executable attempt) {
    SQLException error = assertThrows(SQLException.class, attempt);
    return error.getErrorCode()
        + " "
        + error.getMessage().replaceFirst("^ERROR \\d+ \\(\\w+\\) ", "");
  }

  private static Caller classic(Connection connection) {
    return new Caller() {
      @Override
      public List<String> run(String sql) throws SQLException {
        List<String> values = new ArrayList<>();
        try (Statement statement = connection.createStatement()) {
          if (statement.execute(sql)) {
            ResultSet rows = statement.getResultSet();
            while (rows.next()) {
              values.add(rows.getString(1));
            }
          }
        }
        return values;
      }

      @Override
      public void close() {
        try {
          connection.close();
        } catch (SQLException alreadyLost) {
          // The socket is closed all the same.
        }
      }
    };
  }

  private static Caller x(String url) throws SQLException {
    Session session = translating(() -> new SessionFactory().getSession(url));
    return new Caller() {
      @Override
      public List<String> run(String sql) throws SQLException {
        return translating(
            () -> {
              SqlResult result = session.sql(sql).execute();
              return result.hasData()
                  ? result.fetchAll().stream().map(row -> row.getString(0)).toList()
                  : List.of();
            });
      }

      @Override
      public void close() {
        try {
          session.close();
        } catch (CJException alreadyLost) {
          // The socket is closed all the same.
        }
      }
    };
  }

  private static <T> T translating(Supplier<T> call) throws SQLException {
    try {
      return call.get();
    } catch (CJException e) {
      int code =
          Throwables.getCausalChain(e).stream()
              .mapToInt(cause -> cause instanceof XProtocolError error ? error.getErrorCode() : 0)
              .max()
              .orElse(0);
      throw new SQLException(Throwables.getRootCause(e).getMessage(), e.getSQLState(), code, e);
    }
  }
}
