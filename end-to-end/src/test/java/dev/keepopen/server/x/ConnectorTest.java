package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.protocol.x.XProtocolError;
import com.mysql.cj.xdevapi.Client;
import com.mysql.cj.xdevapi.ClientFactory;
import com.mysql.cj.xdevapi.JsonString;
import com.mysql.cj.xdevapi.Row;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import com.mysql.cj.xdevapi.SqlResult;
import com.mysql.cj.xdevapi.Type;
import dev.keepopen.proto.wire.Algorithm;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.List;
import java.util.Random;

/** Connector/J's X DevAPI, unmodified. */
class ConnectorTest {
  @OnBothEngines
  void writesAreReadOverTheOtherProtocol(TestServer server) {
    String schema = server.createSchema();
    try (Session session = server.xSession(schema)) {
      session
          .sql("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, s TEXT, d DECIMAL(5,2), j JSON)")
          .execute();
      SqlResult insert =
          session
              .sql("INSERT INTO t (s, d, j) VALUES (?, ?, ?)")
              .bind("é😀'\\", 1.25, "{\"k\": \"é😀\"}")
              .execute();
      assertThat(insert.getAutoIncrementValue()).isEqualTo(1);
      assertThat(Jdbc.rows(server.jdbcUrl(schema), "SELECT s, d FROM t"))
          .containsExactly("é😀'\\|1.25");

      Jdbc.execute(server.jdbcUrl(schema), "UPDATE t SET d = -3.5");
      SqlResult select = session.sql("SELECT s, d, j FROM t").execute();
      assertThat(select.getColumns().get(2).getType()).isEqualTo(Type.JSON);
      Row row = select.fetchOne();
      assertThat(row.getString(0)).isEqualTo("é😀'\\");
      assertThat(row.getBigDecimal(1)).isEqualTo(new BigDecimal("-3.50"));
      assertThat(((JsonString) row.getDbDoc(2).get("k")).getString()).isEqualTo("é😀");
    }
  }

  @OnBothEngines
  void procedureResultsAndWarningsArrive(TestServer server) {
    try (Session session = server.xSession(server.createSchema())) {
      session.sql("CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2; END").execute();
      SqlResult results = session.sql("CALL p()").execute();
      assertThat(results.fetchOne().getInt(0)).isEqualTo(1);
      assertThat(results.nextResult()).isTrue();
      assertThat(results.fetchOne().getInt(0)).isEqualTo(2);
      assertThat(results.nextResult()).isFalse();
      assertThat(session.sql("DROP TABLE IF EXISTS t").execute().getWarnings().next().getCode())
          .isEqualTo(1051);
    }
  }

  @OnBothEngines
  void pooledClientGetsACleanSessionOnTheSameSocketWithNoNewLogin(TestServer server)
      throws IOException {
    String schema = server.createSchema();
    Jdbc.execute(server.jdbcUrl(schema), "CREATE TABLE t (a INT)");
    Client pool =
        new ClientFactory().getClient(server.xUrl(schema), "{\"pooling\": {\"maxSize\": 1}}");
    try (RawClient watcher = RawClient.loggedIn(server)) {
      String id;
      try (Session first = pool.getSession()) {
        id = value(first, "SELECT CONNECTION_ID()");
        first.sql("SET @v = GET_LOCK(DATABASE(), 0)").execute();
        first.sql("CREATE TEMPORARY TABLE scratch (a INT)").execute();
        first.startTransaction();
        first.sql("INSERT INTO t VALUES (1)").execute();
        watcher.run("SET @logins = " + watcher.status("GLOBAL", "sessions_accepted"));
      }
      try (Session second = pool.getSession()) {
        assertThat(value(second, "SELECT CONNECTION_ID()")).isEqualTo(id);
        assertThat(
                value(
                    second, "SELECT CONCAT(@v IS NULL, IS_FREE_LOCK(DATABASE()), COUNT(*)) FROM t"))
            .isEqualTo("110");
        assertThat(
                assertThrows(XProtocolError.class, () -> value(second, "SELECT a FROM scratch"))
                    .getErrorCode())
            .isEqualTo(1146);
      }
      assertThat(watcher.status("GLOBAL", "sessions_accepted"))
          .isEqualTo(watcher.value("SELECT @logins"));
    } finally {
      pool.close();
    }
  }

  @OnBothEngines
  void everyMechanismLogsInAndAWrongPasswordSaysSo(TestServer server) {
    String url = "mysqlx://app:%s@127.0.0.1:" + server.xPort() + "/?xdevapi.auth=";
    for (String options :
        List.of(
            "PLAIN&xdevapi.tls-versions=TLSv1.2",
            "PLAIN&xdevapi.tls-versions=TLSv1.3",
            "MYSQL41&xdevapi.ssl-mode=DISABLED",
            "SHA256_MEMORY&xdevapi.ssl-mode=DISABLED")) {
      try (Session session = new SessionFactory().getSession(url.formatted("app") + options)) {
        assertThat(value(session, "SELECT CURRENT_USER()")).isEqualTo("app@%");
      }
      assertThat(
              assertThrows(
                  XProtocolError.class,
                  () -> new SessionFactory().getSession(url.formatted("wrong") + options)))
          .hasMessageThat()
          .contains("Access denied for user 'app'");
    }
  }

  @OnBothEngines
  void everyCompressionAlgorithmCarriesLargeMessagesBothWays(TestServer server) {
    String extensions =
        "lz4_message:net.jpountz.lz4.LZ4FrameInputStream:net.jpountz.lz4.LZ4FrameOutputStream,"
            + "zstd_stream:com.github.luben.zstd.ZstdInputStream:com.github.luben.zstd.ZstdOutputStream";
    String large =
        new Random(1).ints(60_000, 0, 5000).mapToObj(Integer::toString).collect(joining());
    for (Algorithm algorithm : Algorithm.values()) {
      String options =
          "?xdevapi.compression=REQUIRED&xdevapi.compression-extensions="
              + extensions
              + "&xdevapi.compression-algorithms="
              + algorithm.wireName();
      try (Session session = new SessionFactory().getSession(server.xUrl("") + options)) {
        for (int i = 0; i < 2; i++) {
          assertThat(session.sql("SELECT ? AS a").bind(large).execute().fetchOne().getString(0))
              .isEqualTo(large);
        }
        assertThat(status(session, "compression_algorithm")).isEqualTo(algorithm.name());
        for (String direction : List.of("bytes_sent", "bytes_received")) {
          long inflated = Long.parseLong(status(session, direction + "_uncompressed_frame"));
          assertThat(inflated).isGreaterThan(2L * large.length());
          assertThat(Long.parseLong(status(session, direction + "_compressed_payload")))
              .isLessThan(inflated);
        }
      }
    }
  }

  private static String value(Session session, String query) {
    return session.sql(query).execute().fetchOne().getString(0);
  }

  private static String status(Session session, String name) {
    return session
        .sql("SHOW STATUS LIKE ?")
        .bind("Mysqlx_" + name)
        .execute()
        .fetchOne()
        .getString(1);
  }
}
