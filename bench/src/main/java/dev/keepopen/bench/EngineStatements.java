package dev.keepopen.bench;

import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.session.Result;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** How many statements the engine runs for each that a client sends, while sessions take turns. */
final class EngineStatements {
  static final String ROW = "shared-statements";

  private static final int SESSIONS = 10;
  private static final int LINKS = 2;

  /**
   * Queries is Questions plus what that leaves out: prepares, and statements inside blocks. Both
   * count resets and changes of user and schema, and neither counts pings.
   */
  private static final String COUNT =
      """
      SELECT CAST(SUM(variable_value) AS UNSIGNED) FROM information_schema.global_status
      WHERE variable_name IN ('Queries', 'Connections')
      """;

  private enum Statement {
    UPDATE("UPDATE", "UPDATE turns SET n = n + 1 WHERE id = %d"),
    JOIN("join", "SELECT b.id FROM turns a JOIN turns b ON b.id = a.id WHERE a.id = %d"),
    INSERT("INSERT", "INSERT INTO turns (n) VALUES (%d)");

    final String title;
    final String sql;

    Statement(String title, String sql) {
      this.title = title;
      this.sql = sql;
    }

    boolean isAnsweredBy(Result result, int id) {
      return this == JOIN
          ? result.rows().size() == 1 && number(result) == id
          : result.completion().affectedRows() == 1;
    }
  }

  private final Endpoint server;
  private final Path engineSocket;

  private EngineStatements(Endpoint server, Path engineSocket) {
    this.server = server;
    this.engineSocket = engineSocket;
  }

  static List<Overhead> measure(Servers servers, Options options)
      throws IOException, InterruptedException {
    KeepopenProcess keepopen = servers.keepopen(LINKS);
    MariaDb direct = servers.mariadb();
    EngineStatements ours = new EngineStatements(keepopen.classic, keepopen.engineSocket());
    EngineStatements theirs = new EngineStatements(direct.endpoint, direct.socket);
    ours.createTable();
    theirs.createTable();
    List<Overhead> lines = new ArrayList<>();
    for (Statement statement : Statement.values()) {
      lines.add(
          Overhead.measure(
              "Engine statements per " + statement.title + ", 10 sessions on 2 links",
              Peer.DIRECT,
              1.2,
              seconds -> ours.countPer(statement, seconds),
              seconds -> theirs.countPer(statement, seconds),
              options));
    }
    return lines;
  }

  private void createTable() {
    try (ClassicClient client = server.classic().connect().join()) {
      query(client, "CREATE TABLE turns (id INT AUTO_INCREMENT PRIMARY KEY, n INT)");
      for (int id = 1; id <= SESSIONS; id++) {
        query(client, "INSERT INTO turns VALUES (" + id + ", 0)");
      }
    }
  }

  private double countPer(Statement statement, int seconds) throws IOException {
    List<ClassicClient> sessions = new ArrayList<>();
    // On the engine's own socket, so that reading the counters takes no link from the sessions.
    try (ClassicClient engine =
        ClassicClient.to(UnixDomainSocketAddress.of(engineSocket))
            .account(Endpoint.NAME, Endpoint.NAME)
            .connect()
            .join()) {
      while (sessions.size() < SESSIONS) {
        sessions.add(server.classic().connect().join());
      }
      // What a session costs once is not counted.
      takeTurns(sessions, statement);
      long before = number(query(engine, COUNT));
      long start = System.nanoTime();
      long sent = 0;
      while (System.nanoTime() - start < TimeUnit.SECONDS.toNanos(seconds)) {
        takeTurns(sessions, statement);
        sent += SESSIONS;
      }
      // The second reading counts itself.
      long counted = number(query(engine, COUNT)) - before - 1;
      if (counted < sent) {
        throw new IOException("the engine counted %d of %d statements".formatted(counted, sent));
      }
      return (double) counted / sent;
    } finally {
      sessions.forEach(ClassicClient::close);
    }
  }

  private static void takeTurns(List<ClassicClient> sessions, Statement statement)
      throws IOException {
    for (int id = 1; id <= sessions.size(); id++) {
      if (!statement.isAnsweredBy(query(sessions.get(id - 1), statement.sql.formatted(id)), id)) {
        throw new IOException("the server gave a wrong answer");
      }
    }
  }

  private static Result query(ClassicClient client, String sql) {
    return client.query(sql).orTimeout(60, TimeUnit.SECONDS).join().get(0);
  }

  private static long number(Result result) {
    return Long.parseLong(String.valueOf(result.rows().get(0).string(0)));
  }
}
