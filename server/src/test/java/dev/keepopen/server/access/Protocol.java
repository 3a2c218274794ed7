package dev.keepopen.server.access;

import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.base.Throwables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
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
import org.junit.jupiter.api.function.Executable;

/** The two ways in, behind one face. */
enum Protocol {
  CLASSIC {
    @Override
    Visitor connect(Keepopen server, String user, String password, boolean tls, String source)
        throws SQLException {
      Connection connection =
          DriverManager.getConnection(
              "jdbc:mysql://127.0.0.1:%d/?sslMode=%s&allowPublicKeyRetrieval=true&localSocketAddress=%s"
                  .formatted(server.classicAddress().getPort(), sslMode(tls), source),
              user,
              password);
      return new Visitor() {
        @Override
        public List<String> run(String sql) throws SQLException {
          List<String> values = new ArrayList<>();
          try (Statement statement = connection.createStatement()) {
            ResultSet rows = statement.execute(sql) ? statement.getResultSet() : null;
            while (rows != null && rows.next()) {
              values.add(rows.getString(1));
            }
          }
          return values;
        }

        @Override
        public void close() throws SQLException {
          connection.close();
        }
      };
    }
  },

  X {
    @Override
    Visitor connect(Keepopen server, String user, String password, boolean tls, String source) {
      Session session =
          new SessionFactory()
              .getSession(
                  "mysqlx://%s:%s@127.0.0.1:%d/?xdevapi.ssl-mode=%s&xdevapi.auth=%s&localSocketAddress=%s"
                      .formatted(
                          user,
                          password,
                          server.xAddress().getPort(),
                          sslMode(tls),
                          tls ? "PLAIN" : "MYSQL41",
                          source));
      return new Visitor() {
        @Override
        public List<String> run(String sql) {
          SqlResult result = session.sql(sql).execute();
          return result.hasData()
              ? result.fetchAll().stream().map(row -> row.getString(0)).toList()
              : List.of();
        }

        @Override
        public void close() {
          session.close();
        }
      };
    }
  };

  /** A logged-in session. */
  interface Visitor extends AutoCloseable {
    /** The first value of each row. */
    @CanIgnoreReturnValue
    List<String> run(String sql) throws SQLException;

    @Override
    void close() throws SQLException;
  }

  /** Logs in from the source, which is an address of the loopback interface. */
  abstract Visitor connect(
      Keepopen server, String user, String password, boolean tls, String source)
      throws SQLException;

  /** The server's error behind a driver's exception, as its code and its message. */
  static String refusal(Executable attempt) {
    Exception failure = assertThrows(Exception.class, attempt);
    for (Throwable cause : Throwables.getCausalChain(failure)) {
      if (cause instanceof SQLException error) {
        return error.getErrorCode() + " " + error.getMessage();
      }
      if (cause instanceof XProtocolError error) {
        return error.getErrorCode()
            + " "
            + error.getMessage().replaceFirst("^ERROR \\d+ \\(\\w+\\) ", "");
      }
    }
    throw new AssertionError("not an error from the server", failure);
  }

  private static String sslMode(boolean tls) {
    return tls ? "REQUIRED" : "DISABLED";
  }
}
