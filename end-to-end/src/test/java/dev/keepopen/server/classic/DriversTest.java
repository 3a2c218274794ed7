package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.testing.Hex.dump;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.github.luben.zstd.Zstd;
import com.mysql.cj.MysqlConnection;
import com.mysql.cj.protocol.ServerSessionStateController.SessionStateChange;
import com.zaxxer.hikari.HikariDataSource;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.StateChange;
import dev.keepopen.testing.Await;
import dev.keepopen.testing.Hex;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.net.UnixDomainSocketAddress;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Unmodified JDBC drivers, with the options that change what they put on the wire. */
@ParameterizedClass
@EnumSource(TestServer.class)
class DriversTest {
  private final TestServer server;

  DriversTest(TestServer server) {
    this.server = server;
  }

  private String url(String driver, String options) {
    return String.format(
        "jdbc:%s://127.0.0.1:%d/%s?user=app&password=app&%s",
        driver, server.port(), server.createSchema(), options);
  }

  @ParameterizedTest
  @CsvSource({
    "mysql, sslMode=DISABLED",
    "mysql, sslMode=REQUIRED&tlsVersions=TLSv1.2",
    "mysql, sslMode=REQUIRED&tlsVersions=TLSv1.3&useServerPrepStmts=true",
    "mysql, useServerPrepStmts=true&useCursorFetch=true&defaultFetchSize=7",
    "mysql, useCompression=true&rewriteBatchedStatements=true&allowMultiQueries=true",
    "mysql, trackSessionState=true",
    "mariadb, useServerPrepStmts=false",
    "mariadb, useServerPrepStmts=true&useBulkStmts=true&sslMode=trust",
    "mariadb, useCompression=true&useServerPrepStmts=true"
  })
  void writesAndReadsEveryKindOfValue(String driver, String options) throws SQLException {
    byte[] blob = new byte[70_000];
    new Random(1).nextBytes(blob);
    LocalDateTime time = LocalDateTime.parse("2024-02-29T23:59:58.123456");
    try (Connection connection = DriverManager.getConnection(url(driver, options))) {
      Jdbc.execute(
          connection,
          "CREATE TABLE t (id INT PRIMARY KEY, s TEXT, d DOUBLE, m DECIMAL(9,2), t DATETIME(6), b LONGBLOB)",
          "CREATE PROCEDURE total(OUT n INT) SELECT COUNT(*) INTO n FROM t");
      try (PreparedStatement insert =
          connection.prepareStatement("INSERT INTO t VALUES (?,?,?,?,?,?)")) {
        for (int id = 0; id < 20; id++) {
          insert.setInt(1, id);
          insert.setString(2, id == 3 ? null : "it's \\ 😀 @@port");
          insert.setDouble(3, id / 3.0);
          insert.setBigDecimal(4, new BigDecimal("-12.50"));
          insert.setObject(5, time);
          insert.setBinaryStream(6, new ByteArrayInputStream(blob));
          insert.addBatch();
        }
        insert.executeBatch();
      }
      try (PreparedStatement select =
          connection.prepareStatement("SELECT * FROM t WHERE id >= ? ORDER BY id")) {
        select.setInt(1, 0);
        ResultSet rows = select.executeQuery();
        for (int id = 0; id < 20; id++) {
          assertThat(rows.next()).isTrue();
          assertThat(rows.getString(2)).isEqualTo(id == 3 ? null : "it's \\ 😀 @@port");
          assertThat(rows.getDouble(3)).isEqualTo(id / 3.0);
          assertThat(rows.getBigDecimal(4)).isEqualTo(new BigDecimal("-12.50"));
          assertThat(rows.getObject(5, LocalDateTime.class)).isEqualTo(time);
          assertThat(Arrays.equals(rows.getBytes(6), blob)).isTrue();
        }
        assertThat(rows.next()).isFalse();
      }
      try (CallableStatement call = connection.prepareCall("{call total(?)}")) {
        call.registerOutParameter(1, Types.INTEGER);
        call.execute();
        assertThat(call.getInt(1)).isEqualTo(20);
      }
    }
  }

  @Test
  void mariaDbClientVerifiesTheSelfSignedCertificateByItsPassword() throws SQLException {
    assumeTrue(server == TestServer.EMBEDDED, "only MariaDB's clients and servers do this");
    for (String version : List.of("TLSv1.2", "TLSv1.3")) {
      String url = url("mariadb", "sslMode=verify-full&enabledSslProtocolSuites=" + version);
      assertThat(Jdbc.rows(url, "SHOW STATUS LIKE 'Ssl_version'"))
          .containsExactly("Ssl_version|" + version);
    }
  }

  @Test
  void connectorJSeesTheTrackers() throws SQLException {
    try (Connection connection =
        DriverManager.getConnection(url("mysql", "trackSessionState=true"))) {
      Jdbc.execute(connection, "SET session_track_state_change = ON", "USE test");
      List<SessionStateChange> changes =
          connection
              .unwrap(MysqlConnection.class)
              .getServerSessionStateController()
              .getSessionStateChanges()
              .getSessionStateChangesList();
      assertThat(changes.stream().map(change -> change.getType() + "=" + change.getValues()))
          .containsExactly("1=[test]", "2=[1]");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"mysql", "mariadb"})
  void cancelStopsTheStatementAndTheConnectionGoesOn(String driver) throws SQLException {
    try (Connection connection = DriverManager.getConnection(url(driver, ""));
        Statement statement = connection.createStatement()) {
      String sleep =
          "SELECT 1 FROM (SELECT 1 UNION SELECT 2) t WHERE SLEEP(100) AND DATABASE() = '"
              + connection.getCatalog()
              + "'";
      CompletableFuture<SQLException> running =
          CompletableFuture.supplyAsync(
              () -> assertThrows(SQLException.class, () -> statement.execute(sleep)));
      Await.until(
          "the statement to run",
          () ->
              String.join("\n", Jdbc.rows(server.jdbcUrl(""), "SHOW FULL PROCESSLIST"))
                  .contains("User sleep|" + sleep));
      statement.cancel();

      assertThat(running.join().getMessage()).containsMatch("cancelled|interrupted");
      assertThat(Jdbc.rows(connection, "SELECT 1")).containsExactly("1");
    }
  }

  @Test
  void jsonColumnsAreJsonToBothDrivers() throws SQLException {
    for (String driver : List.of("mysql", "mariadb")) {
      try (Connection connection = DriverManager.getConnection(url(driver, ""));
          Statement statement = connection.createStatement()) {
        Jdbc.execute(connection, "CREATE TABLE t (j JSON)", "INSERT INTO t VALUES ('\"é\"')");
        ResultSet rows = statement.executeQuery("SELECT j FROM t");
        assertThat(rows.next()).isTrue();
        assertThat(rows.getMetaData().getColumnTypeName(1)).isEqualTo("JSON");
        assertThat(rows.getString(1)).isEqualTo("\"é\"");
      }
    }
  }

  @Test
  void hikariPoolServesConcurrentTransactions() throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(8);
    try (HikariDataSource pool = new HikariDataSource()) {
      pool.setJdbcUrl(url("mysql", "useServerPrepStmts=true"));
      pool.setMaximumPoolSize(4);
      pool.setAutoCommit(false);
      Jdbc.execute(pool.getJdbcUrl(), "CREATE TABLE t (n INT)", "INSERT INTO t VALUES (0)");
      Callable<Void> increment =
          () -> {
            try (Connection connection = pool.getConnection()) {
              Jdbc.execute(connection, "UPDATE t SET n = n + 1", "COMMIT", "UPDATE t SET n = -999");
            }
            return null;
          };
      for (Future<Void> done : threads.invokeAll(Collections.nCopies(40, increment))) {
        done.get();
      }
      assertThat(Jdbc.rows(pool.getJdbcUrl(), "SELECT n FROM t")).containsExactly("40");
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void ourClientFollowsTheTrackersOverTheUnixSocket() {
    try (ClassicClient client =
        ClassicClient.to(UnixDomainSocketAddress.of(server.socket()))
            .account("app", "app")
            .connect()
            .join()) {
      client.query("USE test").join();
      assertThat(client.lastChanges(StateChange.Type.SCHEMA))
          .containsExactly(StateChange.of(StateChange.Type.SCHEMA, "test"));
      client.query("SET NAMES latin1").join();

      assertThat(client.lastChanges(StateChange.Type.SYSTEM_VARIABLE)).hasSize(3);
      assertThat(List.of(client.schema(), client.characterSet())).containsExactly("test", "latin1");
      assertThat(client.query("SELECT HEX('é')").join().get(0).rows().get(0).string(0))
          .isEqualTo("E9");
    }
  }

  @Test
  void zstdCompressesBothWays() throws IOException {
    try (RawClient client = RawClient.connect(server, RawClient.MODERN | 1 << 26, "")) {
      byte[] query = Hex.bytes("18 00 00 00 03 'SELECT SPACE(9000) wide'");
      byte[] packed = Zstd.compress(query);
      client
          .socket
          .getOutputStream()
          .write(Hex.bytes(String.format("%02x 00 00 00 1c 00 00", packed.length) + dump(packed)));

      // The answer may be cut into frames anywhere, and short ones are not compressed.
      InputStream in = client.socket.getInputStream();
      StringBuilder answer = new StringBuilder();
      int sent = 0;
      for (int sequence = 1; answer.indexOf(" ".repeat(9000)) < 0; sequence++) {
        ByteBuf header = Unpooled.wrappedBuffer(in.readNBytes(7));
        byte[] frame = in.readNBytes(header.readUnsignedMediumLE());
        assertThat(header.readByte()).isEqualTo(sequence);
        int size = header.readUnsignedMediumLE();
        answer.append(new String(size == 0 ? frame : Zstd.decompress(frame, size), ISO_8859_1));
        sent += frame.length;
      }
      assertThat(sent).isLessThan(500);
    }
  }
}
