package dev.keepopen.server.classic;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.Command;
import dev.keepopen.testing.Hex;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What logins and privileges have that is the classic protocol's own. */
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
      assertThat(client.row("SELECT CURRENT_ROLE()")).isAnyOf("NULL", "NONE");
    }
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
  void expiredPasswordDoesNotOpenAnAccountThatTheClientDidNotMatch() {
    assumeTrue(server == TestServer.MYSQL, "only an external engine can choose another account");
    asRoot(
        "CREATE USER $u@'127.0.0.2' IDENTIFIED BY 'own'",
        "CREATE USER $u@'127.0.0.1' IDENTIFIED BY 'other' PASSWORD EXPIRE");

    SQLException refusal =
        assertThrows(
            SQLException.class,
            () ->
                connect("other", "localSocketAddress=127.0.0.2&disconnectOnExpiredPasswords=false")
                    .close());
    assertThat(refusal.getErrorCode()).isEqualTo(1045);
  }

  @Test
  void sha256AccountLogsInOverRsaOrTls() throws SQLException {
    assumeTrue(server == TestServer.MYSQL, "MariaDB has no such accounts");
    asRoot("CREATE USER $u IDENTIFIED WITH sha256_password BY 'pw'");
    for (String options :
        List.of(
            "sslMode=DISABLED&allowPublicKeyRetrieval=true",
            "defaultAuthenticationPlugin=sha256_password")) {
      assertThat(refusal("wrong", options).getErrorCode()).isEqualTo(1045);
      assertThat(whoAmI("pw", options)).isEqualTo(user + "@%");
    }
  }

  @Test
  void unknownNamesAreAskedForTheSameProofsAsKnownOnes() throws IOException {
    asRoot("CREATE USER $u" + nativePassword("pw"));
    Set<String> known = new HashSet<>(Set.of(firstAnswerTo(user)));
    if (server == TestServer.MYSQL) {
      asRoot("CREATE USER $u_sha2 IDENTIFIED WITH caching_sha2_password BY 'pw'");
      known.add(firstAnswerTo(user + "_sha2"));
    }

    Set<String> unknown = new HashSet<>();
    for (int i = 0; i < 30; i++) {
      String answer = firstAnswerTo("nobody" + i);
      assertThat(firstAnswerTo("nobody" + i)).isEqualTo(answer);
      unknown.add(answer);
    }
    assertThat(unknown).isEqualTo(known);
  }

  /** The start of an error or of an auth switch, for a wrong native proof. */
  private String firstAnswerTo(String name) throws IOException {
    try (RawClient client = new RawClient(server.port(), RawClient.MODERN)) {
      client.write(
          client.head(45)
              + "'"
              + name
              + "' 00 14"
              + "01".repeat(20)
              + "00 'mysql_native_password' 00");
      return Hex.dump(client.read().slice(0, 9));
    }
  }

  @Test
  void clientThatCannotSwitchPluginsIsToldSo() throws IOException {
    assumeTrue(server == TestServer.MYSQL, "MariaDB has no such accounts");
    asRoot("CREATE USER $u IDENTIFIED WITH caching_sha2_password BY 'pw'");
    try (RawClient old = new RawClient(server.port(), 0)) {
      // MYSQL, PROTOCOL_41 and SECURE_CONNECTION, but no PLUGIN_AUTH.
      old.write(
          "01820000 00000001 2d" + "00".repeat(23) + "'" + user + "' 00 14" + "01".repeat(20));
      assertThat(old.answer()).startsWith("ERR 1251");
      assertThat(old.isClosedByServer()).isTrue();
    }
  }

  @Test
  void passwordSentInTheClearOverPlainTcpIsNotTaken() throws IOException {
    assumeTrue(server == TestServer.MYSQL, "MariaDB has no such accounts");
    asRoot("CREATE USER $u IDENTIFIED WITH caching_sha2_password BY 'pw'");
    try (RawClient client = new RawClient(server.port(), RawClient.MODERN)) {
      client.write(
          client.head(45)
              + "'"
              + user
              + "' 00 20"
              + "01".repeat(32)
              + "00 'caching_sha2_password' 00");
      assertThat(Hex.dump(client.read())).isEqualTo("01 04");
      client.write("'pw' 00");
      assertThat(client.answer()).startsWith("ERR 1045");
    }
  }

  @Test
  void pluginThatWouldVouchForThisServerAdmitsNobody() {
    assumeTrue(server == TestServer.EMBEDDED, "the socket plug-in is built into MariaDB alone");
    // Over its socket, the engine would take this server for the owner of such an account.
    asRoot(
        "CREATE USER $u IDENTIFIED VIA unix_socket USING '"
            + System.getProperty("user.name")
            + "'");

    assertThat(refusal("", "").getErrorCode()).isEqualTo(1045);
    assertThat(refusal("any", "").getErrorCode()).isEqualTo(1045);
  }

  @Test
  void plainUserMayNotDoWhatWeAnswerOurselves() throws IOException {
    asRoot("CREATE USER $u" + nativePassword("pw"));
    try (RawClient plain = new RawClient(server.port(), RawClient.MODERN);
        RawClient other = RawClient.connect(server, RawClient.MODERN, "")) {
      plain.logIn(user, "pw", "", 45);
      for (String shutdownRefreshOrDebug : List.of("08", "07 01", "0d")) {
        assertThat(plain.ask(shutdownRefreshOrDebug)).startsWith("ERR 1227");
      }
      assertThat(plain.ask("0c %08x".formatted(Integer.reverseBytes(other.id))))
          .startsWith("ERR 1095");
      assertThat(plain.ask("0a")).doesNotContain("ROW " + other.id);

      String execute = "00 01000000";
      assertThat(plain.ask("17" + plain.prepare("SET GLOBAL session_track_schema = OFF") + execute))
          .startsWith("ERR 1227");
      assertThat(plain.ask("17" + plain.prepare("KILL " + other.id) + execute))
          .startsWith("ERR 1095");
      plain.ask("1b 0000");
      assertThat(plain.query("DO 1; SHUTDOWN")).startsWith("OK more, ERR 1227");
    }
  }

  @Test
  void unixSocketCountsAsSecureAndShutdownStopsTheServer() throws Exception {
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
