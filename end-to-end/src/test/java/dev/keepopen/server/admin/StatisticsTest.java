package dev.keepopen.server.admin;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.collect.Iterables;
import com.google.common.collect.Maps;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.CapturedLog;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.ShapeReport;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The statistics and the slow log of real statements. Each test has a schema of its own. */
final class StatisticsTest {
  @ParameterizedTest
  @CsvSource({"EMBEDDED,CLASSIC", "EMBEDDED,X", "MYSQL,CLASSIC", "MYSQL,X"})
  void statementsAreCountedByShapeWithoutTheirLiterals(TestServer engine, Protocol protocol)
      throws SQLException {
    String schema = engine.createSchema();
    try (Caller app = protocol.connect(protocol.port(engine.server()), schema)) {
      app.run("CREATE TABLE t (id INT PRIMARY KEY, c TEXT)");
      app.run("INSERT INTO t VALUES (1, 'secret'), (2, 'secret')");
      app.run("INSERT INTO t VALUES (3, 'secret'), (4, 'secret'), (5, 'secret')");
      assertThrows(SQLException.class, () -> app.run("INSERT INTO t VALUES (1, ''), (2, '')"));
      app.run("SELECT c FROM t WHERE id > 1");
      app.run("select c from t where id > 4 -- secret");
      assertThrows(SQLException.class, () -> app.run("SELECT 'it's a secret'"));
    }

    Map<String, ShapeReport> shapes = shapesIn(engine.server(), schema);
    assertThat(counts(shapes.get("INSERT INTO t VALUES (?, ...), ..."))).isEqualTo("3 1 5");
    assertThat(counts(shapes.get("(syntax error)"))).isEqualTo("1 1 0");
    ShapeReport select = shapes.get("SELECT c FROM t WHERE id > ?");
    assertThat(counts(select)).isEqualTo("2 0 5");
    assertThat(select.account()).isEqualTo("app@%");
    assertThat(select.nanos()).isGreaterThan(0);
    assertThat(select.pins()).isEmpty();
    assertThat(shapes.toString()).doesNotContain("secret");
  }

  @ParameterizedTest
  @EnumSource
  void preparedStatementSharesTheShapeOfItsTextAndCountsFetchedRows(TestServer engine)
      throws SQLException {
    String schema = engine.createSchema();
    String url = engine.jdbcUrl(schema) + "&useCursorFetch=true";
    try (Connection connection = DriverManager.getConnection(url)) {
      Jdbc.execute(connection, "CREATE TABLE t (id INT)", "INSERT INTO t VALUES (1), (2), (3)");
      Jdbc.rows(connection, "SELECT id FROM t WHERE id > 2");
      try (PreparedStatement select =
          connection.prepareStatement("SELECT id FROM t WHERE id > ?")) {
        select.setFetchSize(2);
        select.setInt(1, 0);
        ResultSet rows = select.executeQuery();
        for (int id = 1; id <= 3; id++) {
          assertThat(rows.next()).isTrue();
        }
      }
    }

    ShapeReport select = shapesIn(engine.server(), schema).get("SELECT id FROM t WHERE id > ?");
    assertThat(counts(select)).isEqualTo("2 0 4");
    assertThat(select.pins()).containsExactly(Pin.CURSOR);
  }

  @ParameterizedTest
  @EnumSource
  void pinIsChargedToTheStatementThatLeftIt(TestServer engine) throws SQLException {
    String schema = engine.createSchema();
    Operations operations = operations(engine.server());
    try (Caller app = Protocol.CLASSIC.connect(engine.port(), schema)) {
      app.run("CREATE TABLE t (id INT)");
      app.run("CREATE PROCEDURE locking() DO GET_LOCK('" + schema + "', 0)");
      operations.sessions().join();
      app.run("CALL locking()");
      operations.sessions().join();
      for (String sql :
          List.of(
              "BEGIN",
              "DELETE FROM t",
              "COMMIT",
              "LOCK TABLES t READ",
              "UNLOCK TABLES",
              "CREATE TEMPORARY TABLE scratch (id INT)",
              "SET autocommit = 0",
              "SELECT id FROM t")) {
        app.run(sql);
      }
    }

    Map<String, ShapeReport> shapes = shapesIn(engine.server(), schema);
    assertThat(
            Maps.filterValues(
                Maps.transformValues(shapes, ShapeReport::pins), set -> !set.isEmpty()))
        .containsExactly(
            "CALL locking()", Set.of(Pin.NAMED_LOCK),
            "BEGIN", Set.of(Pin.TRANSACTION),
            "LOCK TABLES t READ", Set.of(Pin.TABLE_LOCK),
            "CREATE TEMPORARY TABLE scratch (id INT)", Set.of(Pin.TEMPORARY_TABLE),
            "SELECT id FROM t", Set.of(Pin.TRANSACTION));
    assertThat(shapes.get("CALL locking()").fullCaptures()).isEqualTo(1);
    assertThat(shapes.get("BEGIN").fullCaptures()).isEqualTo(0);
  }

  @ParameterizedTest
  @EnumSource
  void statementThatGotNoLinkIsInTheSlowLogEvenWithoutStatistics(Protocol protocol)
      throws SQLException {
    String schema = TestServer.MYSQL.createSchema();
    try (CapturedLog log = new CapturedLog();
        Keepopen server =
            TestServer.MYSQL
                .builder()
                .engineConnections(1)
                .engineWaitTimeout(Duration.ofSeconds(1))
                .variable("slow_statement_ms", "900")
                .start();
        Caller holder = protocol.connect(protocol.port(server), schema);
        Caller waiter = protocol.connect(protocol.port(server), schema)) {
      String id = waiter.run("SELECT CAST(CONNECTION_ID() AS CHAR)").get(0);
      holder.run("BEGIN");
      assertThrows(SQLException.class, () -> waiter.run("SET PASSWORD = 'secret'"));

      assertThat(log.awaitLine("SET PASSWORD"))
          .containsMatch(
              ("session=" + id + " account=\"app@%\" client=127.0.0.1:\\d+ schema=\"" + schema)
                  + "\" seconds=[1-9][\\d.]+ waited=[1-9][\\d.]+ rows=0 error=1040"
                  + " statement=\"SET PASSWORD = \\?\"$");
      ShapeReport refused = shapesIn(server, schema).get("SET PASSWORD = ?");
      assertThat(counts(refused)).isEqualTo("1 1 0");
      assertThat(refused.waitNanos()).isAtLeast(SECONDS.toNanos(1));

      holder.run("SET GLOBAL max_statement_shapes = 0, GLOBAL slow_statement_ms = 1");
      holder.run("DO SLEEP(0.01)");
      assertThat(log.awaitLine("DO SLEEP(?)")).contains("waited=0.000");
      assertThat(shapesIn(server, schema)).doesNotContainKey("DO SLEEP(?)");
      assertThat(log.text()).doesNotContain("secret");
    }
  }

  /** Executions, errors and rows. */
  private static String counts(ShapeReport shape) {
    return shape.count() + " " + shape.errors() + " " + shape.rows();
  }

  private static Map<String, ShapeReport> shapesIn(Keepopen server, String schema) {
    return Maps.uniqueIndex(
        Iterables.filter(operations(server).shapes(), shape -> shape.schema().equals(schema)),
        ShapeReport::shape);
  }

  private static Operations operations(Keepopen server) {
    return ((SessionManager) server.sessions()).operations();
  }
}
