package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.support.Protocol.refusal;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.LocalSession;
import dev.keepopen.session.Login;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each rule on both protocols and both engines, and on MySQL for both kinds of password. */
@ParameterizedClass
@MethodSource("combinations")
class AccessTest {
  private static final String NATIVE = "mysql_native_password";
  private static final String SHA2 = "caching_sha2_password";
  private static final String HERE = "127.0.0.1";

  private final Protocol protocol;
  private final TestServer server;
  private final String plugin;
  private final String user = TestServer.freshName("user");
  private LocalSession admin;

  AccessTest(Protocol protocol, TestServer server, String plugin) {
    this.protocol = protocol;
    this.server = server;
    this.plugin = plugin;
  }

  static Stream<Arguments> combinations() {
    return Stream.of(Protocol.values())
        .flatMap(
            protocol ->
                Stream.of(
                    Arguments.of(protocol, TestServer.EMBEDDED, NATIVE),
                    Arguments.of(protocol, TestServer.MYSQL, NATIVE),
                    Arguments.of(protocol, TestServer.MYSQL, SHA2)));
  }

  @BeforeEach
  void openAdmin() {
    admin = LocalSession.open(server.server().sessions(), Login.withPassword("app", "app", ""));
  }

  @AfterEach
  void closeAdmin() {
    admin.close();
  }

  /** {@code $u} stands for this test's user, and IDENTIFIED names the plug-in under test. */
  private void asAdmin(String... statements) {
    String identified = server == TestServer.MYSQL ? "IDENTIFIED WITH " + plugin : "IDENTIFIED";
    for (String sql : statements) {
      admin.query(sql.replace("$u", user).replace("IDENTIFIED", identified));
    }
  }

  private Caller connect(String password) throws SQLException {
    return connect(password, plugin.equals(SHA2), HERE);
  }

  private Caller connect(String password, boolean tls, String source) throws SQLException {
    return protocol.connect(server.server(), user, password, tls, source);
  }

  /** Leaves the session's link in the pool. */
  private static String accountOf(Caller caller) throws SQLException {
    try (caller) {
      return caller.run("SELECT CURRENT_USER()").get(0);
    }
  }

  private void assertAdmitted(String password) throws SQLException {
    assertThat(accountOf(connect(password))).isEqualTo(user + "@%");
  }

  private void assertDenied(Executable login) {
    assertThat(refusal(login))
        .isEqualTo("1045 Access denied for user '" + user + "'@'localhost' (using password: YES)");
  }

  @Test
  void wrongPasswordFailsAfterARightOne() throws SQLException {
    asAdmin("CREATE USER $u IDENTIFIED BY 'secret'");
    assertAdmitted("secret");

    for (String wrong : List.of("secre", "secret1", "SECRET")) {
      assertDenied(() -> connect(wrong));
    }
    assertThat(refusal(() -> connect(""))).matches("1045 .*\\(using password: NO\\)");
    assertAdmitted("secret");
  }

  @Test
  void unknownUserLooksLikeAWrongPasswordWhateverTheAccountsState() {
    assertDenied(() -> connect("wrong"));
    for (String state : List.of("", "ACCOUNT LOCK", "PASSWORD EXPIRE", "REQUIRE SSL")) {
      asAdmin("DROP USER IF EXISTS $u", "CREATE USER $u IDENTIFIED BY 'secret' " + state);
      assertDenied(() -> connect("wrong"));
    }
  }

  @Test
  void changedLockedAndDroppedAccountsCountAtTheNextLogin() throws SQLException {
    asAdmin("CREATE USER $u IDENTIFIED BY 'one'");
    assertAdmitted("one");

    asAdmin("ALTER USER $u IDENTIFIED BY 'two'");
    assertDenied(() -> connect("one"));
    assertAdmitted("two");

    asAdmin("ALTER USER $u ACCOUNT LOCK");
    assertThat(refusal(() -> connect("two")))
        .isEqualTo("3118 Access denied for user '" + user + "'@'localhost'. Account is locked.");
    asAdmin("ALTER USER $u ACCOUNT UNLOCK");
    assertAdmitted("two");

    asAdmin("DROP USER $u");
    assertDenied(() -> connect("two"));
    asAdmin("CREATE USER $u IDENTIFIED BY 'three'");
    assertDenied(() -> connect("two"));
  }

  @Test
  void revokedPrivilegesDoNotLingerOnPooledLinks() throws SQLException {
    String read = "SELECT User FROM mysql.db";
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw'");
    for (String privilege : List.of("SELECT ON *.*", "SELECT ON mysql.*", "SELECT ON mysql.db")) {
      asAdmin("GRANT " + privilege + " TO $u");
      try (Caller caller = connect("pw")) {
        caller.run(read);
      }
      asAdmin("REVOKE " + privilege + " FROM $u");
      try (Caller caller = connect("pw")) {
        assertWithMessage(privilege).that(refusal(() -> caller.run(read))).startsWith("1142");
      }
    }
  }

  @Test
  void privilegeForWhatWeAnswerIsReadAtEachUse() throws SQLException {
    String setGlobal = "SET GLOBAL session_track_schema = ON";
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw'", "GRANT SUPER ON *.* TO $u");
    try (Caller caller = connect("pw")) {
      caller.run(setGlobal);
      asAdmin("REVOKE SUPER ON *.* FROM $u");
      assertThat(refusal(() -> caller.run(setGlobal))).startsWith("1227");
    }
  }

  @Test
  void accountForOtherHostsAdmitsNobodyFromHere() {
    for (String host :
        List.of("192.0.2.7", "192.0.2.%", "127.0.0._1", "127.0.1.0/255.255.255.0", "%.example")) {
      asAdmin("CREATE USER $u@'" + host + "' IDENTIFIED BY 'pw'");
    }
    assertDenied(() -> connect("pw"));
  }

  @Test
  void onlyTheMostSpecificHostsPasswordCounts() throws SQLException {
    asAdmin("CREATE USER $u@'%' IDENTIFIED BY 'any'");
    for (String host : List.of("127.%", "127.0.0.0/255.255.255.0", "localhost")) {
      asAdmin("CREATE USER $u@'" + host + "' IDENTIFIED BY 'near'");
      assertThat(accountOf(connect("near"))).isEqualTo(user + "@" + host);
      assertDenied(() -> connect("any"));
      asAdmin("DROP USER $u@'" + host + "'");
    }
  }

  @Test
  void accountIsMatchedAgainstTheClientsOwnAddress() throws SQLException {
    boolean tls = plugin.equals(SHA2);
    asAdmin(
        "CREATE USER $u@'%' IDENTIFIED BY 'pw'", "CREATE USER $u@'127.0.0.2' IDENTIFIED BY 'pw'");
    assertAdmitted("pw");

    if (server == TestServer.EMBEDDED) {
      assertThat(accountOf(connect("pw", tls, "127.0.0.2"))).isEqualTo(user + "@127.0.0.2");
    } else {
      // The external engine sees this server's address, and would pick the other account.
      assertDenied(() -> connect("pw", tls, "127.0.0.2"));
    }
    assertAdmitted("pw");
  }

  @Test
  void requireSslIsAboutTheClientsOwnConnection() throws SQLException {
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw' REQUIRE SSL");

    assertThat(accountOf(connect("pw", true, HERE))).isEqualTo(user + "@%");
    assertDenied(() -> connect("pw", false, HERE));
  }

  @Test
  void withoutAnAuthorityAnAccountThatDemandsACertificateOrCipherAdmitsNobody() {
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw'");
    for (String demand : List.of("X509", "SUBJECT '/CN=a'", "CIPHER 'TLS_AES_256_GCM_SHA384'")) {
      asAdmin("ALTER USER $u REQUIRE " + demand);
      assertDenied(() -> connect("pw", true, HERE));
    }
  }

  @Test
  void plainUserMayNotControlTheServerOrOtherUsers() throws SQLException {
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw'", "GRANT ALL ON test.* TO $u");
    try (Caller plain = connect("pw")) {
      for (String sql :
          List.of(
              "SET GLOBAL session_track_schema = OFF",
              "SET @a = 1, @@global.require_secure_transport = ON",
              "SET GLOBAL mysqlx_max_connections = DEFAULT",
              "/*!50000 SET GLOBAL mysqlx_wait_timeout = 1 */",
              "FLUSH PRIVILEGES",
              "SHUTDOWN")) {
        assertWithMessage(sql).that(refusal(() -> plain.run(sql))).startsWith("1227");
      }
      for (String kill : List.of("KILL ", "KILL QUERY ", "KILL CONNECTION 0 + ")) {
        assertWithMessage(kill)
            .that(refusal(() -> plain.run(kill + admin.id())))
            .startsWith("1095");
      }
    }
    assertThat(
            admin
                .query("SELECT @@global.session_track_schema, @@require_secure_transport")
                .rows()
                .toString())
        .isEqualTo("[[1, 0]]");
  }

  @Test
  void plainUserSeesOnlyItsOwnSessions() throws SQLException {
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw'");
    try (Caller plain = connect("pw")) {
      List<String> own = plain.run("SELECT CONNECTION_ID()");

      assertThat(plain.run("SHOW FULL PROCESSLIST")).isEqualTo(own);
      assertThat(plain.run("SELECT id FROM information_schema.processlist")).isEqualTo(own);
      assertThat(refusal(() -> plain.run("SELECT * FROM performance_schema.session_connect_attrs")))
          .startsWith("1142");
    }
  }

  @Test
  void requireSecureTransportRefusesPlainTcpBeforeLookingAtThePassword() throws SQLException {
    assumeTrue(server == TestServer.MYSQL, "the engine plays no part, and this one is running");
    asAdmin("CREATE USER $u IDENTIFIED BY 'pw'");
    try (Keepopen own = server.builder().variable("require_secure_transport", "ON").start()) {
      assertThat(accountOf(protocol.connect(own, user, "pw", true, HERE))).isEqualTo(user + "@%");
      for (String password : List.of("pw", "wrong")) {
        assertThat(refusal(() -> protocol.connect(own, user, password, false, HERE)))
            .startsWith("3159");
      }
    }
  }
}
