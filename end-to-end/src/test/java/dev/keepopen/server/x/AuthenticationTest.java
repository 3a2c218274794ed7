package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.x.Frames.PING;
import static dev.keepopen.server.x.Frames.RESET;
import static dev.keepopen.server.x.Frames.SESSION_CLOSE;
import static dev.keepopen.server.x.Frames.START_MYSQL41;
import static dev.keepopen.server.x.Frames.bool;
import static dev.keepopen.server.x.Frames.capabilitiesSet;
import static dev.keepopen.server.x.Frames.fatal;
import static dev.keepopen.server.x.Frames.frame;
import static dev.keepopen.server.x.Frames.sql;
import static dev.keepopen.server.x.Frames.text;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.util.List;

class AuthenticationTest {
  private static final String SUCCESS = "CLIENT_ID_ASSIGNED=\\d+ AuthenticateOk";

  @OnBothEngines
  void plainNeedsASecureTransportAndFillsTheCacheForSha256(TestServer server) throws IOException {
    String user = createUser(server, "");
    try (RawClient tcp = RawClient.connect(server);
        RawClient unix = RawClient.connect(UnixDomainSocketAddress.of(server.xSocket()))) {
      assertThat(tcp.authenticate("SHA256_MEMORY", "", user, "sécret")).startsWith("ERROR 1045");
      assertThat(unix.authenticate("PLAIN", "", user, "sécret")).matches(SUCCESS);
      assertThat(tcp.authenticate("SHA256_MEMORY", "", user, "wrong")).startsWith("ERROR 1045");
      assertThat(tcp.authenticate("SHA256_MEMORY", "", user, "sécret")).matches(SUCCESS);
      assertThat(tcp.value("SELECT CURRENT_USER()")).isEqualTo(user + "@%");

      assertThat(tcp.ask(SESSION_CLOSE)).isEqualTo("Ok");
      assertThat(tcp.authenticate("PLAIN", "", user, "sécret"))
          .isEqualTo("FATAL 1251 Invalid authentication method PLAIN");
      tcp.expectHangUp();
    }
  }

  @OnBothEngines
  void emptyPasswordWorksWithEveryMechanism(TestServer server) throws IOException {
    String user = createUser(server, "");
    Jdbc.execute(server.jdbcUrl(""), "ALTER USER " + user + " IDENTIFIED BY ''");
    try (RawClient client = RawClient.connect(UnixDomainSocketAddress.of(server.xSocket()))) {
      for (String mechanism : List.of("MYSQL41", "PLAIN", "SHA256_MEMORY")) {
        assertWithMessage(mechanism)
            .that(client.authenticate(mechanism, "", user, ""))
            .matches(SUCCESS);
        assertThat(client.ask(SESSION_CLOSE)).isEqualTo("Ok");
      }
    }
  }

  @OnBothEngines
  void thirdFailureIsFatalAndALoginStartsTheCountAfresh(TestServer server) throws IOException {
    try (RawClient client = RawClient.connect(server)) {
      assertThat(client.authenticate("MYSQL41", "", "app", "wrong"))
          .matches(denied("ERROR", "app", "YES"));
      assertThat(client.authenticate("MYSQL41", "", "nobody", ""))
          .matches(denied("ERROR", "nobody", "NO"));
      assertThat(client.logIn("").ask(RESET)).isEqualTo("Ok");

      assertThat(client.authenticate("MYSQL41", "", "", "app")).matches(denied("ERROR", "", "YES"));
      client.ask(START_MYSQL41);
      assertThat(client.ask(frame(5, text(1, "\0app\0*xyz"))))
          .matches(denied("ERROR", "app", "YES"));
      assertThat(client.authenticate("MYSQL41", "", "app", "wrong"))
          .matches(denied("FATAL", "app", "YES"));
      client.expectHangUp();
    }
  }

  @OnBothEngines
  void unknownMechanismIsFatal(TestServer server) throws IOException {
    try (RawClient client = RawClient.connect(server)) {
      client.send(frame(4, text(1, "mysql41")));
      client.expectHangUp(fatal(1251, "Invalid authentication method mysql41"));
    }
  }

  @OnBothEngines
  void someRefusalsNameTheirCause(TestServer server) throws IOException {
    String plain = createUser(server, "");
    String locked = createUser(server, "ACCOUNT LOCK");
    String schema = server.createSchema();
    try (RawClient client = RawClient.connect(server)) {
      assertThat(client.authenticate("MYSQL41", "nowhere", "app", "app"))
          .isEqualTo("ERROR 1049 Unknown database 'nowhere'");
      assertThat(client.authenticate("MYSQL41", schema, plain, "sécret")).startsWith("ERROR 1044");
      assertThat(client.authenticate("MYSQL41", "", locked, "sécret")).startsWith("FATAL 3118");
    }
  }

  @OnBothEngines
  void expiredPasswordAdmitsOnlyAClientThatCanChangeIt(TestServer server) throws IOException {
    String user = createUser(server, "PASSWORD EXPIRE");
    try (RawClient unaware = RawClient.connect(server);
        RawClient client = RawClient.connect(server)) {
      assertThat(unaware.authenticate("MYSQL41", "", user, "sécret")).startsWith("ERROR 1862");

      assertThat(client.ask(capabilitiesSet("client.pwd_expire_ok", bool(true)))).isEqualTo("Ok");
      assertThat(client.authenticate("MYSQL41", "", user, "sécret"))
          .matches("ACCOUNT_EXPIRED " + SUCCESS);
      assertThat(client.ask(PING)).startsWith("ERROR 1820");
      assertThat(client.ask(sql("SELECT 1"))).startsWith("ERROR 1820");
      client.run(
          server == TestServer.MYSQL ? "SET PASSWORD = 'new'" : "SET PASSWORD = PASSWORD('new')");
      assertThat(client.ask(PING)).isEqualTo("Executed");
    }
  }

  /** An account with no privileges and the native password {@code sécret}. */
  static String createUser(TestServer server, String options) {
    String user = TestServer.freshName("x");
    String plugin = server == TestServer.MYSQL ? " WITH mysql_native_password" : "";
    Jdbc.execute(
        server.jdbcUrl(""),
        "CREATE USER " + user + " IDENTIFIED" + plugin + " BY 'sécret' " + options);
    return user;
  }

  private static String denied(String severity, String user, String usedPassword) {
    return "%s 1045 Access denied for user '%s'@'[^']+' \\(using password: %s\\)"
        .formatted(severity, user, usedPassword);
  }
}
