package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Engine;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.testing.Await;
import io.netty.channel.EventLoop;
import java.net.UnixDomainSocketAddress;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The service account has only what a managed engine lets its customers grant. */
@ParameterizedClass
@EnumSource
class ManagedEngineTest {
  private static Keepopen server;
  private static String service;

  @Parameter Engine engine;
  @RegisterExtension final Callers callers = new Callers();

  @BeforeParameterizedClassInvocation
  static void start(Engine engine) {
    service = createService(engine);
    server = Keepopen.builder().engine(engine.url(service, "pw")).start();
  }

  private static String createService(Engine engine) {
    String user = engine.createUser("");
    engine.execute("GRANT SELECT, PROCESS, TRIGGER ON *.* TO " + user);
    return user;
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  private int sleepersOf(String user) throws SQLException {
    return Integer.parseInt(
        engine.value(
            "SELECT COUNT(*) FROM information_schema.processlist WHERE info LIKE 'SELECT BENCHMARK%'"
                + (" AND user = '" + user + "'")));
  }

  /** Unlike SLEEP, the statement never notices that its connection has closed. */
  private CompletableFuture<String> startEndless(Caller caller, String user) {
    engine.execute("CREATE TABLE IF NOT EXISTS test." + user + " SELECT 1 a");
    CompletableFuture<String> answer =
        Callers.start(caller, "SELECT BENCHMARK(1e9, SLEEP(0.05)) FROM test." + user);
    Await.until("the statement to start", () -> sleepersOf(user) == 1);
    return answer;
  }

  private static String idOf(Caller caller) throws SQLException {
    return caller.run("SELECT CONCAT(CONNECTION_ID())").get(0);
  }

  @ParameterizedTest
  @EnumSource
  void userStopsItsOwnStatementAndSessionWithNoConnectionToSpare(Protocol protocol)
      throws SQLException {
    String user = engine.createUser("WITH MAX_USER_CONNECTIONS 2");
    Caller victim = callers.connect(server, protocol, user, "pw");
    Caller killer = callers.connect(server, protocol, user, "pw");
    String id = idOf(victim);
    for (String kill : List.of("KILL QUERY ", "KILL ")) {

      CompletableFuture<String> answer = startEndless(victim, user);
      killer.run(kill + id);
      answer.join();
      // Connector/J's X session throws an error that came among the rows once more.
      Callers.start(victim, "DO 0").join();
      Await.until("the statement to stop", () -> sleepersOf(user) == 0);
    }
  }

  @ParameterizedTest
  @EnumSource
  void killUserStopsTheUsersStatements(Protocol protocol) throws SQLException {
    assumeTrue(engine == Engine.MARIADB, "MySQL has no KILL USER");
    String user = engine.createUser("");
    Caller victim = callers.connect(server, protocol, user, "pw");
    for (String kill : List.of("KILL QUERY USER ", "KILL USER ")) {
      CompletableFuture<String> answer = startEndless(victim, user);
      callers
          .connect(
              server,
              protocol,
              kill.contains("QUERY") ? user : "app",
              kill.contains("QUERY") ? "pw" : "app")
          .run(kill + user);
      answer.join();
      Await.until("the statement to stop", () -> sleepersOf(user) == 0);
    }
  }

  @ParameterizedTest
  @EnumSource
  void statementOfAVanishedClientIsStopped(Protocol protocol) throws Exception {
    String user = engine.createUser("");
    try (Relay network = new Relay(protocol.port(server))) {
      CompletableFuture<String> answer =
          startEndless(protocol.connect(network.port(), user, "pw"), user);
      network.cutAll();
      answer.join();
      Await.until("the statement to stop", () -> sleepersOf(user) == 0);
    }
  }

  @Test
  void operatorIsToldIfNobodyCanStopAStatement() throws SQLException {
    String user = engine.createUser("WITH MAX_USER_CONNECTIONS 1");
    Caller victim = callers.connect(server, Protocol.CLASSIC, user, "pw");
    int id = Integer.parseInt(idOf(victim));
    CompletableFuture<String> answer = startEndless(victim, user);
    Operations operations = ((SessionManager) server.sessions()).operations();
    assertThat(assertThrows(CompletionException.class, () -> operations.kill(id, true).join()))
        .hasMessageThat()
        .contains(
            "The statement runs on: the service account may not stop it, and "
                + user
                + "@% could not (error 1226)");
    engine.execute("ALTER USER " + user + " WITH MAX_USER_CONNECTIONS 2");
    operations.kill(id, true).join();
    answer.join();
  }

  @ParameterizedTest
  @EnumSource
  void clientsNeverLearnTheServiceAccountsName(Protocol protocol) throws SQLException {
    String own = createService(engine);
    String user = engine.createUser("");
    try (Keepopen keepopen = Keepopen.builder().engine(engine.url(own, "pw")).start()) {
      engine.execute("REVOKE SELECT ON *.* FROM " + own);
      cutLinksOf(own);
      assertThat(refusal(() -> callers.connect(keepopen, protocol, user, "pw")))
          .doesNotContain(own);
      engine.execute("ALTER USER " + own + engine.identifiedBy("changed"));
      cutLinksOf(own);
      assertThat(refusal(() -> callers.connect(keepopen, protocol, user, "pw")))
          .isEqualTo(
              "1429 The engine refuses Keepopen's service account with error 1045; the server's log has the details");
    }
  }

  @Test
  void clusterWithoutAWriterDoesNotNameTheServiceAccountEither() throws Exception {
    String own = createService(engine);
    try (Relay first = new Relay(engine.port());
        Relay second = new Relay(engine.port());
        Keepopen keepopen =
            Keepopen.builder()
                .engine("mysql://" + own + ":pw@127.0.0.1:" + first.port())
                .engine("mysql://" + own + ":pw@127.0.0.1:" + second.port())
                .engineFailoverTimeout(Duration.ofSeconds(1))
                .start()) {
      second.refuse();
      first.refuse();
      Executable login = () -> callers.connect(keepopen, Protocol.CLASSIC, "app", "app");
      Await.until("the loss of the writer", () -> refusal(login).contains("No engine took writes"));
      engine.execute("ALTER USER " + own + engine.identifiedBy("changed"));
      first.recover();
      Await.until(
          "the refusal among the nodes' problems",
          () -> {
            String error = refusal(login);
            assertThat(error).doesNotContain(own);
            return error.contains("No engine took writes") && error.contains("with error 1045");
          });
    }
  }

  @Test
  void grantToTheServiceAccountCountsWithoutARestart() throws SQLException {
    String own = createService(engine);
    String user = engine.createUser("WITH MAX_USER_CONNECTIONS 1");
    try (Keepopen keepopen = Keepopen.builder().engine(engine.url(own, "pw")).start()) {
      Caller victim = callers.connect(keepopen, Protocol.CLASSIC, user, "pw");
      int id = Integer.parseInt(idOf(victim));
      CompletableFuture<String> answer = startEndless(victim, user);
      Operations operations = ((SessionManager) keepopen.sessions()).operations();
      assertThrows(CompletionException.class, () -> operations.kill(id, true).join());
      engine.execute(
          "GRANT " + (engine == Engine.MYSQL ? "SUPER" : "CONNECTION ADMIN") + " ON *.* TO " + own);
      Await.until("a kill", () -> operations.kill(id, true).exceptionally(denied -> false).join());
      answer.join();
    }
  }

  private void cutLinksOf(String user) throws SQLException {
    try (Connection admin = engine.connect("app", "app")) {
      for (String id :
          Jdbc.rows(
              admin, "SELECT id FROM information_schema.processlist WHERE user = '" + user + "'")) {
        Jdbc.execute(admin, "KILL " + id);
      }
    }
  }

  @Test
  void linkThatCannotReachItsSocketDoesNotTellThePath() {
    ClassicLinkConnector connector =
        new ClassicLinkConnector(
            UnixDomainSocketAddress.of("/tmp/" + service + "/private.sock"), null);
    EventLoop loop = server.sessions().eventLoops().next();
    assertThat(
            assertThrows(
                CompletionException.class,
                () ->
                    connector.connect(loop, LinkOptions.PLAIN, Credential.of("a", ""), "").join()))
        .hasMessageThat()
        .endsWith("Unable to connect to the engine at its Unix socket: no such socket");
  }
}
