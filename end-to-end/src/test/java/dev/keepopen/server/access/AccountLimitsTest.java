package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Engine;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.session.Command;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.testing.Await;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Accounts' limits and settings count for sessions, although these share three links. */
@ParameterizedClass
@EnumSource
class AccountLimitsTest {
  private static final String ONE = "SELECT 'one'";
  private static Keepopen server;

  @Parameter Engine engine;
  @RegisterExtension final Callers callers = new Callers();

  @BeforeParameterizedClassInvocation
  static void start(Engine engine) {
    server =
        engine
            .builder()
            .engineConnections(3)
            .engineConnectionsPerAccount(2)
            .engineWaitTimeout(Duration.ofSeconds(3))
            .start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  private Caller connect(Protocol protocol, String user) throws SQLException {
    return callers.connect(server, protocol, user, "pw");
  }

  private static SessionManager sessions() {
    return (SessionManager) server.sessions();
  }

  /** A client's goodbye has no answer. */
  private static void quit(Caller caller) throws SQLException {
    long id = Long.parseLong(caller.run("SELECT CONCAT(CONNECTION_ID())").get(0));
    caller.close();
    Await.until("the end of the session", () -> sessions().session(id) == null);
  }

  private static String exceeded(String user, String resource, int limit) {
    return "1226 User '%s' has exceeded the '%s' resource (current value: %d)"
        .formatted(user, resource, limit);
  }

  @ParameterizedTest
  @EnumSource
  void maxUserConnectionsCountsSessions(Protocol protocol) throws SQLException {
    String user = engine.createUser("WITH MAX_USER_CONNECTIONS 3");
    List<Caller> admitted =
        List.of(connect(protocol, user), connect(protocol, user), connect(protocol, user));
    assertThat(refusal(() -> connect(protocol, user)))
        .isEqualTo(exceeded(user, "max_user_connections", 3));
    assertThat(refusal(() -> callers.connect(server, protocol, user, "wrong"))).startsWith("1045");
    for (Caller caller : admitted) {
      assertThat(caller.run(ONE)).containsExactly("one");
    }
    quit(admitted.get(0));
    assertThat(connect(protocol, user).run(ONE)).containsExactly("one");
  }

  @Test
  void limitOfOneAdmitsOneAfterAnotherAndThenADirectConnection() throws SQLException {
    String user = engine.createUser("WITH MAX_USER_CONNECTIONS 1");
    for (Protocol protocol : List.of(Protocol.CLASSIC, Protocol.CLASSIC, Protocol.X, Protocol.X)) {
      quit(connect(protocol, user));
      callers
          .connect(server, Protocol.CLASSIC, "app", "app")
          .run("GRANT USAGE ON *.* TO " + user); // So that the next login reaches the engine.
    }
    Await.until("the link to close", () -> engine.connectionsOf(user) == 0);
  }

  @Test
  void wrongSha2PasswordDoesNotLearnThatTheAccountIsFull() throws SQLException {
    assumeTrue(engine == Engine.MYSQL, "MariaDB has no such accounts");
    String user = engine.createUser("WITH MAX_USER_CONNECTIONS 1");
    engine.execute("ALTER USER " + user + " IDENTIFIED WITH caching_sha2_password BY 'pw'");
    connect(Protocol.CLASSIC, user).run("BEGIN");
    assertThat(refusal(() -> callers.connect(server, Protocol.CLASSIC, user, "x")))
        .startsWith("1045");
    assertThat(refusal(() -> connect(Protocol.CLASSIC, user))).startsWith("1226");
  }

  @Test
  void globalLimitCountsSessionsToo() throws SQLException {
    assumeTrue(engine == Engine.MYSQL, "MariaDB cannot switch it on while it runs");
    String user = engine.createUser("");
    try (Connection admin = engine.connect("app", "app")) {
      Jdbc.execute(admin, "SET GLOBAL max_user_connections = 50");
      try {
        for (int i = 0; i < 50; i++) {
          callers.bare(server.classicAddress().getPort(), user, "pw");
        }
        assertThat(refusal(() -> connect(Protocol.X, user)))
            .isEqualTo(
                "1203 User "
                    + user
                    + " already has more than 'max_user_connections' active connections");
      } finally {
        Jdbc.execute(admin, "SET GLOBAL max_user_connections = 0");
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void admittedSessionWaitsWhileADirectConnectionHasItsPlace(Protocol protocol) throws Exception {
    String user = engine.createUser("WITH MAX_USER_CONNECTIONS 2");
    Caller holder = connect(protocol, user);
    Caller other = connect(protocol, user);
    holder.run("BEGIN");
    sessions().operations().sessions().join(); // Frees the other's link.
    List<Caller> strangers =
        List.of(connect(protocol, engine.createUser("")), connect(protocol, engine.createUser("")));
    for (Caller stranger : strangers) {
      stranger.run("BEGIN");
    }
    Await.until("one link", () -> engine.connectionsOf(user) == 1);
    try (Connection direct = engine.connect(user, "pw")) {
      strangers.get(0).run("COMMIT");
      CompletableFuture<String> waiting = Callers.start(other, ONE);
      // MariaDB no longer counts a link that has been reset, and then has room after all.
      Await.until(
          "the wait",
          () ->
              sessions().operations().nodes().get(0).waiting() > 0
                  || (engine == Engine.MARIADB && waiting.isDone()));
      assertThat(Jdbc.rows(direct, ONE)).containsExactly("one");
      holder.run("COMMIT");
      assertThat(waiting.join()).isEqualTo("one");
    }
  }

  @ParameterizedTest
  @EnumSource
  void hourlyQueriesAreTheClientsAlone(Protocol protocol) throws SQLException {
    String user = engine.createUser("WITH MAX_QUERIES_PER_HOUR 30");
    ClassicClient bare = callers.bare(server.classicAddress().getPort(), user, "pw");
    Caller driver = protocol == Protocol.X ? connect(protocol, user) : null;
    List<Caller> strangers = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      strangers.add(connect(protocol, engine.createUser("")));
    }
    // On the X Protocol, Connector/J has sent one statement when it connected.
    for (int i = driver == null ? 0 : 1; i < 30; i++) {
      String sql = i % 3 == 0 ? "SET @a = " + i : "SELECT CONCAT(@a, FOUND_ROWS())";
      if (driver != null && i % 2 == 0) {
        driver.run(sql);
      } else {
        bare.query(sql).join();
      }
      strangers.get(i % 3).run(ONE);
    }
    assertThat(assertThrows(CompletionException.class, () -> bare.query(ONE).join()))
        .hasMessageThat()
        .contains("' resource (current value: 30)");
    takeAllLinksOnce(protocol); // The used-up account has none of them.
  }

  @Test
  void resetOfASessionWithHourlyLimitsCostsItNothing() {
    String user = engine.createUser("WITH MAX_QUERIES_PER_HOUR 4");
    ClassicClient client = callers.bare(server.classicAddress().getPort(), user, "pw");
    client.query("BEGIN").join();
    client.query("SET @a = 1").join();
    client.run(new Command.Reset()).join();
    client.query("SET @b = 2").join();
    assertThat(client.query("SELECT @a, @b").join().get(0).rows().toString())
        .isEqualTo("[[null, 2]]");
  }

  @ParameterizedTest
  @EnumSource
  void hourlyConnectionsAreTheClientsAlone(Protocol protocol) throws SQLException {
    String user = engine.createUser("WITH MAX_CONNECTIONS_PER_HOUR 3");
    Caller stranger = connect(protocol, engine.createUser(""));
    for (int i = 0; i < 3; i++) {
      Caller caller = connect(protocol, user);
      stranger.run(ONE);
      quit(caller);
    }
    assertThat(refusal(() -> connect(protocol, user)))
        .isEqualTo(exceeded(user, "max_connections_per_hour", 3));
  }

  @ParameterizedTest
  @EnumSource
  void hourlyUpdatesAreLimited(Protocol protocol) throws SQLException {
    String user = engine.createUser("WITH MAX_UPDATES_PER_HOUR 2");
    engine.execute("CREATE TABLE test." + user + " (a INT)");
    Caller caller = connect(protocol, user);
    for (int i = 0; i < 2; i++) {
      takeAllLinksOnce(protocol);
      caller.run("INSERT INTO test." + user + " VALUES (1)");
    }
    assertThat(refusal(() -> caller.run("DELETE FROM test." + user)))
        .matches("1226 .*'max_updates(_per_hour)?' resource \\(current value: 2\\)");
  }

  @ParameterizedTest
  @EnumSource
  void timeLimitStaysWithItsAccount(Protocol protocol) throws SQLException {
    assumeTrue(engine == Engine.MARIADB, "MySQL's accounts have none");
    String limit = "SELECT CONCAT(FLOOR(@@max_statement_time))";
    Caller limited = connect(protocol, engine.createUser("WITH MAX_STATEMENT_TIME 70"));
    for (Caller stranger : takeAllLinksOnce(protocol)) {
      assertThat(stranger.run(limit)).containsExactly("0");
    }
    assertThat(limited.run(limit)).containsExactly("70");
  }

  @CanIgnoreReturnValue
  private List<Caller> takeAllLinksOnce(Protocol protocol) throws SQLException {
    List<Caller> strangers = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      strangers.add(connect(protocol, engine.createUser("")));
      strangers.get(i).run("BEGIN");
    }
    for (Caller stranger : strangers) {
      stranger.run("COMMIT");
    }
    return strangers;
  }

  @Test
  void accountAtItsCapLeavesALinkForOthersAndIsToldWhy() throws SQLException {
    String user = engine.createUser("");
    Caller third = connect(Protocol.X, user);
    connect(Protocol.CLASSIC, user).run("BEGIN");
    connect(Protocol.X, user).run("BEGIN");
    Caller stranger = connect(Protocol.CLASSIC, engine.createUser(""));
    assertThat(refusal(() -> third.run(ONE)))
        .isEqualTo(
            "1040 Too many connections: the engine connections of "
                + user
                + "@% stayed in use for 3 s (2 pinned by transaction), and it has as many as the cap"
                + " per account allows");
    assertThat(stranger.run(ONE)).containsExactly("one");
  }
}
