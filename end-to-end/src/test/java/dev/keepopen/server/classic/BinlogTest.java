package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.github.shyiko.mysql.binlog.BinaryLogClient;
import com.github.shyiko.mysql.binlog.event.WriteRowsEventData;
import com.github.shyiko.mysql.binlog.network.ServerException;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import dev.keepopen.testing.MySqlServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Readers of the binary log, on servers whose pool has one link. */
final class BinlogTest {
  private static final String[] ACCOUNTS = {
    "CREATE USER cdc IDENTIFIED WITH mysql_native_password BY 'cdc'",
    "GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO cdc",
    "CREATE USER doomed IDENTIFIED WITH mysql_native_password BY 'doomed'",
    "GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO doomed",
    "CREATE USER nosy IDENTIFIED WITH mysql_native_password BY 'nosy'",
    "GRANT REPLICATION CLIENT ON *.* TO nosy"
  };

  private static MySqlServer mysql;
  private static final Map<TestServer, Keepopen> SERVERS = new EnumMap<>(TestServer.class);

  @BeforeAll
  static void start() {
    CompletableFuture<MySqlServer> starting =
        CompletableFuture.supplyAsync(
            () ->
                MySqlServer.start(
                    "--log-bin=binlog", "--gtid-mode=ON", "--enforce-gtid-consistency"));
    Keepopen embedded =
        Keepopen.builder()
            .engineOption("log-bin=binlog")
            .engineOption("binlog-format=ROW")
            .engineConnections(1)
            .shutdownGrace(Duration.ofHours(1))
            .start();
    SERVERS.put(TestServer.EMBEDDED, embedded);
    for (String sql : ACCOUNTS) {
      Jdbc.execute(embedded.jdbcUrl(""), sql.replace("WITH mysql_native_password ", ""));
    }
    mysql = starting.join();
    Jdbc.execute(mysql.jdbcUrl(""), ACCOUNTS);
    SERVERS.put(
        TestServer.MYSQL,
        Keepopen.builder()
            .engine("mysql://root@127.0.0.1:" + mysql.port())
            .certificate(embedded.certificate())
            .privateKey(embedded.certificate().resolveSibling("server-key.pem"))
            .engineConnections(1)
            .start());
  }

  /** A reader that waits for events is not waited for in turn, whatever the grace period. */
  @AfterAll
  static void stop() throws Exception {
    BinaryLogClient waiting = reader(SERVERS.get(TestServer.EMBEDDED), "cdc");
    waiting.connect(30_000);
    assertTimeoutPreemptively(
        Duration.ofSeconds(90), () -> SERVERS.values().forEach(Keepopen::close));
    mysql.close();
    Await.until("the reader to notice", () -> !waiting.isConnected());
  }

  @ParameterizedTest
  @CsvSource({"EMBEDDED,false", "EMBEDDED,true", "MYSQL,false", "MYSQL,true"})
  void libraryFollowsChangesWhileOthersUseThePool(TestServer engine, boolean byGtid)
      throws Exception {
    Keepopen server = SERVERS.get(engine);
    String table = createTable(server);
    List<Object> ids = new CopyOnWriteArrayList<>();
    BinaryLogClient reader = reader(server, "cdc");
    if (byGtid) {
      String executed = engine == TestServer.MYSQL ? "gtid_executed" : "gtid_binlog_pos";
      reader.setGtidSet(Jdbc.rows(server.jdbcUrl(""), "SELECT @@global." + executed).get(0));
    }
    reader.registerEventListener(
        event -> {
          if (event.getData() instanceof WriteRowsEventData written) {
            written.getRows().forEach(row -> ids.add(row[0]));
          }
        });
    reader.connect(30_000);

    try (Connection other = DriverManager.getConnection(server.jdbcUrl(""))) {
      // The second event needs two packets.
      String size = byGtid ? "10" : "17000000";
      Jdbc.execute(
          other,
          "INSERT INTO " + table + " VALUES (1, '')",
          "INSERT INTO " + table + " VALUES (2, REPEAT('x', " + size + "))",
          "INSERT INTO " + table + " VALUES (3, '')");
      Await.until("three rows", () -> ids.size() == 3);
      assertThat(ids).containsExactly(1, 2, 3).inOrder();

      assertThat(
              Jdbc.rows(
                  other,
                  "SELECT id, command FROM information_schema.processlist WHERE user = 'cdc'"))
          .containsExactly(reader.getConnectionId() + "|Binlog Dump");
      Jdbc.execute(other, "KILL " + reader.getConnectionId());
      Await.until("the reader to be ended", () -> !reader.isConnected());
    }
  }

  @Test
  void readerWhoseLinkIsLostIsToldAndNotServedAgain() throws Exception {
    CompletableFuture<Void> killed =
        CompletableFuture.runAsync(
            () -> {
              String dumps =
                  "SELECT id FROM information_schema.processlist WHERE user = 'doomed' AND command = 'Binlog Dump'";
              Await.until("the reader", () -> !Jdbc.rows(mysql.jdbcUrl(""), dumps).isEmpty());
              Jdbc.execute(mysql.jdbcUrl(""), "KILL " + Jdbc.rows(mysql.jdbcUrl(""), dumps).get(0));
            });

    assertThat(
            assertTimeoutPreemptively(
                Duration.ofSeconds(60),
                () -> read(reader(SERVERS.get(TestServer.MYSQL), "doomed"))))
        .hasSize(1);
    killed.join();
  }

  @ParameterizedTest
  @EnumSource
  void engineRefusesAnAccountWithoutThePrivilegeAndAFileThatItLacks(TestServer engine)
      throws Exception {
    Keepopen server = SERVERS.get(engine);
    BinaryLogClient lost = reader(server, "cdc");
    lost.setBinlogFilename("binlog.999999");

    assertThat(read(reader(server, "nosy"))).containsExactly("1227");
    assertThat(read(lost)).containsExactly("1236");
    assertThat(Jdbc.rows(server.jdbcUrl(""), "SELECT 1")).containsExactly("1");
  }

  @ParameterizedTest
  @EnumSource
  void readerThatDoesNotWaitGetsTheEndOfTheLog(TestServer engine) throws Exception {
    Keepopen server = SERVERS.get(engine);
    Jdbc.execute(server.jdbcUrl(""), "FLUSH BINARY LOGS");
    String table = createTable(server);
    List<String> events = new ArrayList<>();
    BinaryLogClient reader = reader(server, "cdc");
    reader.setBlocking(false);
    reader.setBinlogFilename(
        Jdbc.rows(server.jdbcUrl(""), "SHOW MASTER STATUS").get(0).replaceFirst("(?s)\\|.*", ""));
    reader.registerEventListener(event -> events.add(event.toString()));

    assertThat(read(reader)).isEmpty();
    assertThat(events.toString()).contains("CREATE TABLE " + table);
  }

  @Test
  void semiSynchronousReplicaFollowsAndKeepsItsOwnAccounts() throws Exception {
    Keepopen primary = SERVERS.get(TestServer.EMBEDDED);

    try (Keepopen replica =
            Keepopen.builder()
                .engineOption("server-id=2")
                .engineOption("rpl-semi-sync-slave-enabled")
                .start();
        Connection source = DriverManager.getConnection(primary.jdbcUrl(""))) {
      Jdbc.execute(
          source,
          "SET GLOBAL rpl_semi_sync_master_timeout = 60000, GLOBAL rpl_semi_sync_master_enabled = ON");
      Jdbc.execute(
          replica.jdbcUrl(""),
          "CHANGE MASTER TO MASTER_HOST = '127.0.0.1', MASTER_USER = 'cdc', MASTER_PASSWORD = 'cdc',"
              + (" MASTER_USE_GTID = slave_pos, MASTER_PORT = "
                  + primary.classicAddress().getPort()),
          "START SLAVE");
      Await.until("the replica", () -> status(source, "clients").equals("1"));

      String followed = createTable(primary);
      for (int id = 0; id < 100; id++) {
        Jdbc.execute(source, "INSERT INTO " + followed + " VALUES (" + id + ", '')");
      }

      assertThat(status(source, "yes_tx")).isEqualTo("102");
      assertThat(Jdbc.rows(source, "SHOW SLAVE HOSTS")).hasSize(1);
      String position = Jdbc.rows(source, "SELECT @@gtid_binlog_pos").get(0);
      Jdbc.execute(replica.jdbcUrl(""), "DO MASTER_GTID_WAIT('" + position + "', 60)");
      assertThat(Jdbc.rows(replica.jdbcUrl(""), "SELECT COUNT(*) FROM " + followed))
          .containsExactly("100");
    } finally {
      Jdbc.execute(primary.jdbcUrl(""), "SET GLOBAL rpl_semi_sync_master_enabled = OFF");
    }
  }

  /** The program refuses servers of a later major version, so the engine is its own package's. */
  @Test
  void mariaDbBinlogReadsToTheEnd() throws Exception {
    Path program = Path.of("/usr/bin/mariadb-binlog");
    assumeTrue(
        Files.isExecutable(program) && Files.isExecutable(Path.of("/usr/sbin/mariadbd")),
        "MariaDB's packages are not installed");
    try (Keepopen server =
        Keepopen.builder()
            .engineBasedir(Path.of("/usr"))
            .engineOption("log-bin=binlog")
            .rootPassword("")
            .start()) {
      String first = createTable(server);
      Jdbc.execute(server.jdbcUrl(""), "FLUSH BINARY LOGS");
      String second = createTable(server);

      Process process =
          new ProcessBuilder(
                  program.toString(),
                  "--no-defaults",
                  "--read-from-remote-server",
                  "--to-last-log",
                  "--host=127.0.0.1",
                  "--port=" + server.classicAddress().getPort(),
                  "--user=root",
                  "binlog.000001")
              .redirectErrorStream(true)
              .start();
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);

      assertWithMessage(output).that(process.waitFor()).isEqualTo(0);
      assertThat(output).contains("CREATE TABLE " + first);
      assertThat(output).contains("CREATE TABLE " + second);
    }
  }

  private static String status(Connection source, String name) throws SQLException {
    String row =
        Jdbc.rows(source, "SHOW GLOBAL STATUS LIKE 'Rpl_semi_sync_master_" + name + "'").get(0);
    return row.substring(row.indexOf('|') + 1);
  }

  private static String createTable(Keepopen server) {
    String schema = TestServer.freshName("binlog");
    Jdbc.execute(
        server.jdbcUrl(""),
        "CREATE DATABASE " + schema,
        "CREATE TABLE " + schema + ".t (id INT PRIMARY KEY, body LONGBLOB)");
    return schema + ".t";
  }

  private static BinaryLogClient reader(Keepopen server, String user) {
    BinaryLogClient reader =
        new BinaryLogClient("127.0.0.1", server.classicAddress().getPort(), user, user);
    reader.setKeepAlive(false);
    return reader;
  }

  /**
   * Reads until the connection ends. Gives the failures, with only the code of a server's error.
   */
  private static List<String> read(BinaryLogClient reader) throws IOException {
    List<String> failures = new ArrayList<>();
    reader.registerLifecycleListener(
        new BinaryLogClient.AbstractLifecycleListener() {
          @Override
          public void onCommunicationFailure(BinaryLogClient client, Exception cause) {
            failures.add(
                cause instanceof ServerException error ? "" + error.getErrorCode() : "" + cause);
          }
        });
    reader.connect();
    return failures;
  }
}
