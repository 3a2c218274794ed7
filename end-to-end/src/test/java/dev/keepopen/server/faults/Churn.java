package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.mysql.cj.xdevapi.Collection;
import com.mysql.cj.xdevapi.FindStatement;
import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.support.ServeProcess;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Random;

/** Short sessions of every kind, one after another. Each checks the answers that it gets. */
final class Churn {
  static final String SETUP =
      """
      CREATE DATABASE test;
      CREATE TABLE test.counters (id INT PRIMARY KEY, n BIGINT) SELECT seq AS id, 0 AS n FROM test.seq_0_to_99;
      CREATE USER app@'%' IDENTIFIED BY 'app';
      GRANT ALL ON test.* TO app@'%';
      """;

  private final ServeProcess server;
  private final int number;
  private final Random random;

  Churn(ServeProcess server, int number) {
    this.server = server;
    this.number = number;
    random = new Random(number);
  }

  void runOneSession() throws Exception {
    Protocol protocol = random.nextBoolean() ? Protocol.CLASSIC : Protocol.X;
    switch (random.nextInt(8)) {
      case 0 -> preparedOverTls();
      case 1 -> documentsOverTls();
      case 2 -> vanish(protocol);
      case 3 ->
          assertThrows(
              SQLException.class, () -> protocol.connect(protocol.port(server), "forbidden"));
      default -> holdState(protocol);
    }
  }

  private void holdState(Protocol protocol) throws Exception {
    String mine = "v" + random.nextInt(Integer.MAX_VALUE);
    try (Caller client = protocol.connect(protocol.port(server), "test")) {
      client.run("SET @" + mine + " = '" + mine + "', div_precision_increment = " + number);
      client.run(
          "PREPARE " + mine + " FROM 'SELECT CONCAT(@" + mine + ", @@div_precision_increment)'");
      for (int step = random.nextInt(12); step >= 0; step--) {
        think();
        switch (random.nextInt(6)) {
          case 0 -> {
            client.run("BEGIN");
            client.run("UPDATE counters SET n = n + 1 WHERE id = " + number);
            client.run("COMMIT");
          }
          case 1 -> {
            client.run("CREATE TEMPORARY TABLE scratch (i INT) ENGINE MEMORY");
            think();
            client.run("DROP TEMPORARY TABLE scratch");
          }
          case 2 ->
              assertThat(client.run("SELECT REPEAT('x', 1000) FROM seq_1_to_200")).hasSize(200);
          case 3 ->
              assertThat(
                      assertThrows(SQLException.class, () -> client.run("SELECT nothing"))
                          .getErrorCode())
                  .isEqualTo(1054);
          default -> assertThat(client.run("EXECUTE " + mine)).containsExactly(mine + number);
        }
      }
    }
  }

  private void preparedOverTls() throws Exception {
    try (Connection connection =
            DriverManager.getConnection(
                server.jdbcUrl("test")
                    + "&useServerPrepStmts=true&useCompression="
                    + random.nextBoolean());
        PreparedStatement statement = connection.prepareStatement("SELECT ? + 1")) {
      for (int i = 0; i < 5; i++) {
        think();
        statement.setInt(1, i);
        try (ResultSet row = statement.executeQuery()) {
          assertThat(row.next() ? row.getInt(1) : 0).isEqualTo(i + 1);
        }
      }
    }
  }

  private void documentsOverTls() throws Exception {
    Session session = new SessionFactory().getSession(server.xUrl("test"));
    try {
      Collection documents =
          session.getDefaultSchema().createCollection("documents" + number, true);
      documents.add("{\"kind\": \"churn\"}").execute();
      FindStatement find = documents.find("kind = :kind").bind("kind", "churn");
      for (int i = 0; i < 4; i++) { // The driver prepares it the second time.
        think();
        assertThat(find.execute().count()).isEqualTo(1);
      }
      documents.remove("true").execute();
    } finally {
      session.close();
    }
  }

  private void vanish(Protocol protocol) throws Exception {
    try (Relay relay = new Relay(protocol.port(server));
        Caller client = protocol.connect(relay.port(), "test")) {
      client.run("BEGIN");
      client.run("UPDATE counters SET n = n + 1 WHERE id = " + number);
      relay.cutReplyAt("row 5");
      assertThrows(
          SQLException.class, () -> client.run("SELECT CONCAT('row ', seq) FROM seq_1_to_100000"));
    }
  }

  private void think() throws InterruptedException {
    Thread.sleep(random.nextInt(200));
  }
}
