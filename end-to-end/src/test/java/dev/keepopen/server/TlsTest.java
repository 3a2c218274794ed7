package dev.keepopen.server;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.TestServer.mysql;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.SelfSigned;
import dev.keepopen.testing.MySqlServer;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Certificates toward clients, and TLS and logins toward an external engine. */
final class TlsTest {
  private static final String LINK_IS_ENCRYPTED =
      "SELECT DISTINCT CONNECTION_TYPE = 'SSL/TLS' FROM performance_schema.threads"
          + " WHERE PROCESSLIST_USER = SUBSTRING_INDEX(CURRENT_USER(), '@', 1)";

  private static Identity own;

  @BeforeAll
  static void generate(@TempDir Path directory) throws IOException {
    own = SelfSigned.ensureIn(directory);
  }

  @Test
  void clientsCanVerifyTheGeneratedCertificate() {
    Keepopen server = TestServer.EMBEDDED.server();
    assertThat(Jdbc.rows(verifying(server, server.certificate()), "SELECT 1")).containsExactly("1");
    assertThrows(
        SQLException.class,
        () -> DriverManager.getConnection(verifying(server, own.certificate())));
  }

  @Test
  void usersCertificateIsServedAndCanBeRequired() {
    Keepopen.Builder builder =
        Keepopen.builder()
            .engine("mysql://app:app@127.0.0.1:" + mysql().port())
            .certificate(own.certificate())
            .privateKey(own.key())
            .variable("require_secure_transport", "ON");
    try (Keepopen server = builder.start()) {
      assertThat(Jdbc.rows(verifying(server, own.certificate()), "SELECT 1")).containsExactly("1");
      String plain = server.jdbcUrl("") + "&sslMode=DISABLED";
      assertThat(
              assertThrows(SQLException.class, () -> DriverManager.getConnection(plain))
                  .getErrorCode())
          .isEqualTo(3159);
    }
  }

  /** MariaDB's driver, which takes a PEM file. */
  private static String verifying(Keepopen server, Path certificate) {
    return server.jdbcUrl("").replace("jdbc:mysql", "jdbc:mariadb")
        + "&sslMode=verify-full&fallbackToSystemTrustStore=false&serverSslCert="
        + certificate;
  }

  @ParameterizedTest
  @CsvSource({"DISABLED, 0", "REQUIRED, 1", "VERIFY_CA&ssl-ca=CA_FILE, 1"})
  void serviceAccountWithCachingSha2LogsInColdAndCached(String mode, String encrypted) {
    String user = TestServer.freshName("sha2");
    Jdbc.execute(
        mysql().jdbcUrl(""),
        "CREATE USER "
            + user
            + " IDENTIFIED WITH caching_sha2_password BY 'a long p@ssword: 1234567'",
        "GRANT ALL ON *.* TO " + user);
    String url =
        "mysql://%s:a long p@ssword: 1234567@127.0.0.1:%d?ssl-mode=%s"
            .formatted(user, mysql().port(), mode)
            .replace("CA_FILE", mysql().certificateAuthority().toString());
    try (Keepopen server = inFrontOf(url).start()) {
      assertThat(Jdbc.rows(server.jdbcUrl(""), LINK_IS_ENCRYPTED)).containsExactly(encrypted);
    }
  }

  @Test
  void engineWithAnotherAuthorityOrNameIsRefused() {
    String url = "mysql://app:app@127.0.0.1:" + mysql().port();
    assertThat(refusal(url + "?ssl-mode=VERIFY_CA&ssl-ca=" + own.certificate()))
        .contains("valid certification path");
    assertThat(refusal(url + "?ssl-mode=VERIFY_CA")).contains("valid certification path");
    assertThat(refusal(url + "?ssl-ca=" + mysql().certificateAuthority()))
        .contains("No subject alternative names");
  }

  @Test
  void engineWhoseCertificateNamesItPassesFullVerification() {
    try (MySqlServer engine =
            MySqlServer.start(
                "--ssl-cert=" + own.certificate(),
                "--ssl-key=" + own.key(),
                "--require-secure-transport");
        Keepopen server =
            inFrontOf(
                    "mysql://app:app@localhost:%d?ssl-mode=VERIFY_IDENTITY&ssl-ca=%s"
                        .formatted(engine.port(), own.certificate()))
                .start()) {
      assertThat(Jdbc.rows(server.jdbcUrl(""), LINK_IS_ENCRYPTED)).containsExactly("1");
    }
  }

  private static Keepopen.Builder inFrontOf(String url) {
    return Keepopen.builder().engine(url).certificate(own.certificate()).privateKey(own.key());
  }

  private static String refusal(String url) {
    return assertThrows(StartupException.class, inFrontOf(url)::start).getMessage();
  }
}
