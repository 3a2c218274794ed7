package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.support.Protocol.refusal;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Engine;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.TestServer;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Passwords change while sessions share two links. */
@ParameterizedClass
@EnumSource
class PasswordRotationTest {
  private static Keepopen server;

  @Parameter Engine engine;
  @RegisterExtension final Callers callers = new Callers();

  @BeforeParameterizedClassInvocation
  static void start(Engine engine) {
    server = engine.builder().engineConnections(2).start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  private String accountOf(Protocol protocol, String user, String password, boolean tls)
      throws SQLException {
    return callers
        .connect(server, protocol, user, password, tls)
        .run("SELECT CURRENT_USER()")
        .get(0);
  }

  /** Other accounts take every link that the pool will give them. */
  private void fillPool(Protocol protocol) throws SQLException {
    List<Caller> strangers =
        List.of(
            callers.connect(server, protocol, "app", "app"),
            callers.connect(server, protocol, "app", "app"));
    for (String sql : List.of("BEGIN", "COMMIT")) {
      strangers.stream()
          .map(each -> Callers.start(each, sql))
          .toList()
          .forEach(done -> assertThat(done.join()).isEmpty());
    }
  }

  @ParameterizedTest
  @EnumSource
  void liveSessionsGoOnAndNewLoginsNeedTheNewPassword(Protocol protocol) throws SQLException {
    String user = engine.createUser("");
    Caller admin = callers.connect(server, protocol, "app", "app");
    List<Caller> live = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      live.add(callers.connect(server, protocol, user, "pw"));
      live.get(i).run("SET @mine = '" + i + "'");
    }
    admin.run("ALTER USER " + user + engine.identifiedBy("new"));
    String refusals = "SHOW GLOBAL STATUS LIKE 'Aborted_connects'";
    String before = engine.value(refusals);
    for (int round = 0; round < 2; round++) {
      assertThat(
              live.stream()
                  .map(each -> Callers.start(each, "SELECT CONCAT(@mine)"))
                  .toList()
                  .stream()
                  .map(CompletableFuture::join)
                  .collect(joining()))
          .isEqualTo("012345");
      fillPool(protocol);
    }
    assertWithMessage("logins with the old password, which could lock the account")
        .that(engine.value(refusals))
        .isEqualTo(before);
    assertThat(refusal(() -> accountOf(protocol, user, "pw", false))).startsWith("1045");
    assertThat(accountOf(protocol, user, "new", false)).isEqualTo(user + "@%");
  }

  @ParameterizedTest
  @EnumSource
  void eachOfAnAccountsPasswordsLogsIn(Protocol protocol) throws SQLException {
    String user = engine.createUser("");
    engine.execute(
        engine == Engine.MYSQL
            ? "ALTER USER " + user + " IDENTIFIED BY 'two' RETAIN CURRENT PASSWORD"
            : "ALTER USER "
                + user
                + " IDENTIFIED VIA mysql_native_password USING PASSWORD('pw')"
                + " OR unix_socket OR mysql_native_password USING PASSWORD('two')");
    for (boolean tls : List.of(false, true)) {
      assertThat(accountOf(protocol, user, "pw", tls)).isEqualTo(user + "@%");
      assertThat(accountOf(protocol, user, "two", tls)).isEqualTo(user + "@%");
      assertThat(refusal(() -> accountOf(protocol, user, "three", tls))).startsWith("1045");
      assertThat(refusal(() -> accountOf(protocol, user, "", tls))).startsWith("1045");
    }
  }

  @Test
  void sessionsOfAnUnlockedAccountGetNewLinksAgain() throws SQLException {
    String user = engine.createUser("");
    Caller admin = callers.connect(server, Protocol.CLASSIC, "app", "app");

    Caller second = callers.connect(server, Protocol.X, user, "pw");
    Caller first = callers.connect(server, Protocol.X, user, "pw");
    engine.execute("ALTER USER " + user + " ACCOUNT LOCK");
    fillPool(Protocol.CLASSIC);
    admin.run("ALTER USER " + user + " ACCOUNT UNLOCK");
    second.run("BEGIN");
    assertThat(first.run("SELECT CURRENT_USER()")).containsExactly(user + "@%");
  }

  @Test
  void nativePasswordBehindAnotherPluginLogsIn() throws SQLException {
    assumeTrue(engine == Engine.MARIADB, "MySQL has one plug-in per account");
    String user = engine.createUser("");
    engine.execute(
        "ALTER USER "
            + user
            + " IDENTIFIED VIA unix_socket OR mysql_native_password USING PASSWORD('pw')");
    assertThat(accountOf(Protocol.CLASSIC, user, "pw", false)).isEqualTo(user + "@%");
  }

  @ParameterizedTest
  @EnumSource
  void sessionsOnTheNewSha2PasswordAreNotConfinedWhenTheOldOneIsDiscarded(Protocol protocol)
      throws SQLException {
    assumeTrue(engine == Engine.MYSQL, "MariaDB has no such accounts");
    String user = engine.createUser("");
    engine.execute(
        "ALTER USER " + user + " IDENTIFIED WITH caching_sha2_password BY 'old'",
        "ALTER USER " + user + " IDENTIFIED BY 'new' RETAIN CURRENT PASSWORD");
    List<Caller> sessions =
        List.of(
            callers.connect(server, protocol, user, "new", true),
            callers.connect(server, protocol, user, "new", true));
    assertThat(accountOf(protocol, user, "old", true)).isEqualTo(user + "@%");
    for (String password : List.of("old", "new")) {
      // Without TLS or an RSA key, only the fast path can admit them.
      Jdbc.execute(
          "jdbc:mysql://127.0.0.1:%d/?sslMode=DISABLED&user=%s&password=%s"
              .formatted(server.classicAddress().getPort(), user, password));
    }
    callers
        .connect(server, protocol, "app", "app")
        .run("ALTER USER " + user + " DISCARD OLD PASSWORD");
    fillPool(protocol);
    for (Caller session : sessions) {
      session.run("BEGIN");
    }
    assertThat(refusal(() -> accountOf(protocol, user, "old", true))).startsWith("1045");
  }

  @Test
  void accountIsPickedAsTheEngineWould() throws SQLException {
    String user = TestServer.freshName("picked");
    // The forwarded port is MariaDB's socket, so only patterns for localhost suit both engines.
    List<String> hosts =
        new ArrayList<>(List.of("localhost", "localhos_", "loc%", "l%alhost", "%host", "%"));
    for (String host : hosts) {
      engine.execute("CREATE USER " + user + "@'" + host + "'" + engine.identifiedBy("pw"));
    }
    while (!hosts.isEmpty()) {
      String direct;
      try (Connection connection = engine.connect(user, "pw")) {
        direct = Jdbc.rows(connection, "SELECT CURRENT_USER()").get(0);
      }
      assertThat(accountOf(Protocol.CLASSIC, user, "pw", false)).isEqualTo(direct);
      String host = direct.substring(user.length() + 1);
      engine.execute("DROP USER " + user + "@'" + host + "'");
      assertThat(hosts.remove(host)).isTrue();
    }
  }
}
