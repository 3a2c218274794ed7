package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.Command;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@EnumSource(TestServer.class)
class AccountsTest {
  private final TestServer server;
  private final String user = TestServer.freshName("user");

  AccountsTest(TestServer server) {
    this.server = server;
  }

  private void asRoot(String... statements) {
    Jdbc.execute(
        server.jdbcUrl(""),
        Stream.of(statements).map(sql -> sql.replace("$u", user)).toArray(String[]::new));
  }

  private String nativePassword(String password) {
    return (server == TestServer.MYSQL
            ? " IDENTIFIED WITH mysql_native_password BY '"
            : " IDENTIFIED BY '")
        + password
        + "'";
  }

  private Connection connect(String password, String options) throws SQLException {
    return DriverManager.getConnection(server.anonymousJdbcUrl("") + "?" + options, user, password);
  }

  private String whoAmI(String password, String options) throws SQLException {
    try (Connection connection = connect(password, options)) {
      return Jdbc.rows(connection, "SELECT CURRENT_USER()").get(0);
    }
  }

  private SQLException refusal(String password, String options) {
    return assertThrows(SQLException.class, () -> whoAmI(password, options));
  }

  @Test
  void wrongPasswordAndUnknownUserLookAlike() throws SQLException {
    String message = "Access denied for user '" + user + "'@'localhost' (using password: YES)";
    assertThat(refusal("secret", "").getMessage()).isEqualTo(message);
    asRoot("CREATE USER $u IDENTIFIED BY 'secret'");
    assertThat(whoAmI("secret", "")).isEqualTo(user + "@%");
    assertThat(refusal("wrong", "").getMessage()).isEqualTo(message);
    assertThat(refusal("", "").getMessage()).endsWith("(using password: NO)");
  }

  @Test
  void changesToAnAccountCountAtTheNextLoginDespitePooledLinks() throws SQLException {
    asRoot("CREATE USER $u IDENTIFIED BY 'one'");
    whoAmI("one", "");
    asRoot("ALTER USER $u IDENTIFIED BY 'two'");
    assertThat(refusal("one", "").getErrorCode()).isEqualTo(1045);
    whoAmI("two", "");
    asRoot("ALTER USER $u ACCOUNT LOCK");
    assertThat(refusal("two", "").getErrorCode()).isEqualTo(3118);
    assertThat(refusal("wrong", "").getErrorCode()).isEqualTo(1045);
    asRoot("ALTER USER $u ACCOUNT UNLOCK");
    whoAmI("two", "");
    asRoot("DROP USER $u");
    assertThat(refusal("two", "").getErrorCode()).isEqualTo(1045);
  }

  @Test
  void statementsRunWithTheAccountsPrivilegesAsTheyStandNow() throws SQLException {
    asRoot("CREATE USER $u IDENTIFIED BY 'pw'", "GRANT SELECT ON *.* TO $u");
    try (Connection connection = connect("pw", "")) {
      assertThat(Jdbc.rows(connection, "SELECT COUNT(*) > 0 FROM mysql.user")).containsExactly("1");
    }
    asRoot("REVOKE SELECT ON *.* FROM $u");
    try (Connection connection = connect("pw", "")) {
      assertThat(
              assertThrows(
                      SQLException.class, () -> Jdbc.rows(connection, "SELECT * FROM mysql.user"))
                  .getErrorCode())
          .isEqualTo(1142);
    }
  }

  @Test
  void roleDoesNotPassToTheNextUserOfALink() throws IOException {
    asRoot(
        "CREATE ROLE $u_role",
        "GRANT SELECT ON mysql.* TO $u_role",
        "CREATE USER $u" + nativePassword("pw"),
        "GRANT $u_role TO $u",
        "CREATE USER $u_other" + nativePassword("pw"));
    try (RawClient client = new RawClient(server.port(), RawClient.MODERN)) {
      client.logIn(user, "pw", "", 45);
      client.run("SET ROLE " + user + "_role", "SELECT COUNT(*) FROM mysql.db");
      client.changeUser(user + "_other", "pw", "", 45, "mysql_native_password");
      assertThat(client.query("SELECT COUNT(*) FROM mysql.db")).startsWith("ERR 1142");
    }
  }

  @Test
  void requireSslIsAboutTheClientsConnection() throws SQLException {
    asRoot("CREATE USER $u" + nativePassword("pw") + " REQUIRE SSL");
    assertThat(whoAmI("pw", "sslMode=REQUIRED")).isEqualTo(user + "@%");
    assertThat(refusal("pw", "sslMode=DISABLED").getErrorCode()).isEqualTo(1045);
  }

  @Test
  void expiredPasswordAdmitsOnlyAClientThatCanChangeIt() throws SQLException {
    asRoot("CREATE USER $u IDENTIFIED BY 'old' PASSWORD EXPIRE");
    assertThat(refusal("old", "").getMessage()).contains("Your password has expired");
    try (Connection connection = connect("old", "disconnectOnExpiredPasswords=false")) {
      assertThat(
              assertThrows(SQLException.class, () -> Jdbc.rows(connection, "SELECT 1"))
                  .getErrorCode())
          .isEqualTo(1820);
      Jdbc.execute(
          connection,
          server == TestServer.MYSQL ? "SET PASSWORD = 'new'" : "SET PASSWORD = PASSWORD('new')");
      assertThat(Jdbc.rows(connection, "SELECT @@session_track_schema")).containsExactly("1");
    }
    assertThat(whoAmI("new", "")).isEqualTo(user + "@%");
  }

  @Test
  void cachingSha2TakesTheFullExchangeOverRsaOrTlsAndThenTheFastPath() throws SQLException {
    assumeTrue(server == TestServer.MYSQL, "MariaDB has no such accounts");
    asRoot("CREATE USER $u IDENTIFIED WITH caching_sha2_password BY 'pw'");
    String fastPathOnly = "sslMode=DISABLED";
    for (String fullExchange :
        List.of("sslMode=DISABLED&allowPublicKeyRetrieval=true", "sslMode=REQUIRED")) {
      assertThat(refusal("pw", fastPathOnly).getMessage()).contains("Public Key Retrieval");
      assertThat(refusal("wrong", fullExchange).getErrorCode()).isEqualTo(1045);
      assertThat(whoAmI("pw", fullExchange)).isEqualTo(user + "@%");
      assertThat(whoAmI("pw", fastPathOnly)).isEqualTo(user + "@%");
      asRoot("FLUSH PRIVILEGES");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"DISABLED", "REQUIRED"})
  void nativeAccountServesAClientThatStartsWithCachingSha2(String sslMode) throws SQLException {
    asRoot("CREATE USER $u" + nativePassword("pw"));
    String options = "defaultAuthenticationPlugin=caching_sha2_password&sslMode=" + sslMode;
    assertThat(whoAmI("pw", options)).isEqualTo(user + "@%");
    assertThat(whoAmI("pw", options)).isEqualTo(user + "@%");
    assertThat(refusal("wrong", options).getErrorCode()).isEqualTo(1045);
  }

  @Test
  void accountIsMatchedAgainstTheClientsOwnAddress() throws SQLException {
    asRoot(
        "CREATE USER $u@'%'" + nativePassword("pw"),
        "CREATE USER $u@'127.0.0.2'" + nativePassword("pw"));
    String fromSecondAddress = "localSocketAddress=127.0.0.2";
    assertThat(whoAmI("pw", "")).isEqualTo(user + "@%");
    if (server == TestServer.EMBEDDED) {
      assertThat(whoAmI("pw", fromSecondAddress)).isEqualTo(user + "@127.0.0.2");
    } else {
      // The external engine sees this server's address, and would pick the other account.
      assertThat(refusal("pw", fromSecondAddress).getErrorCode()).isEqualTo(1045);
    }
  }

  @Test
  void pluginThatWouldVouchForThisServerAdmitsNobody() {
    assumeTrue(server == TestServer.EMBEDDED, "the socket plug-in is built into MariaDB alone");
    asRoot("CREATE USER $u IDENTIFIED VIA unix_socket");
    assertThat(refusal("", "").getErrorCode()).isEqualTo(1045);
  }

  @Test
  void plainUserMayNotDoWhatWeAnswerOurselves() throws IOException {
    asRoot("CREATE USER $u" + nativePassword("pw"));
    try (RawClient plain = new RawClient(server.port(), RawClient.MODERN)) {
      plain.logIn(user, "pw", "", 45);
      assertThat(plain.query("SET GLOBAL session_track_schema = OFF")).startsWith("ERR 1227");
      assertThat(plain.query("SET @@global.require_secure_transport = ON")).startsWith("ERR 1227");
      assertThat(plain.query("SHUTDOWN")).startsWith("ERR 1227");
      assertThat(plain.ask("08")).startsWith("ERR 1227");
      assertThat(plain.query("SELECT * FROM performance_schema.session_connect_attrs"))
          .startsWith("ERR 1142");
    }
  }

  @Test
  void requireSecureTransportRefusesPlainTcpAndShutdownStopsTheServer() throws Exception {
    try (Keepopen own = server.builder().variable("require_secure_transport", "ON").start()) {
      String url = own.jdbcUrl("");
      assertThat(
              assertThrows(
                      SQLException.class,
                      () -> DriverManager.getConnection(url + "&sslMode=DISABLED"))
                  .getErrorCode())
          .isEqualTo(3159);
      try (ClassicClient client =
          ClassicClient.to(UnixDomainSocketAddress.of(own.socket().orElseThrow()))
              .connect()
              .join()) {
        client.run(new Command.Shutdown()).join();
        client.closed().get(60, TimeUnit.SECONDS);
      }
      assertThrows(SQLException.class, () -> DriverManager.getConnection(url));
    }
  }
}
