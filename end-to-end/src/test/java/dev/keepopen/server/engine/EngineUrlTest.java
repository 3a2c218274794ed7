package dev.keepopen.server.engine;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.net.HostAndPort;
import dev.keepopen.xclient.url.SslMode;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class EngineUrlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          mysql://u@db                   | u     | ''        | db:3306
          mysql://u:@db:1/               | u     | ''        | db:1
          mariadb://u:p@[::1]:3307       | u     | p         | [::1]:3307
          mysql://u:a@b/c?d#e:f+@db_1    | u     | a@b/c?d#e:f+ | db_1:3306
          mysql://u%3Ax:%25%C3%A9@db     | u:x   | %é        | db:3306
          mysql://u@srv:p@db             | u@srv | p         | db:3306
          mysql://team/u:p@db            | team/u | p        | db:3306
          mysql://u:p?ssl-ca=x@db        | u     | p?ssl-ca=x | db:3306
          """)
  void readsAccountAndAddress(String text, String user, String password, String address) {
    assertThat(EngineUrl.parse(text))
        .isEqualTo(
            new EngineUrl(
                user, password, HostAndPort.fromString(address), SslMode.DISABLED, null, null));
  }

  @Test
  void authorityAloneAsksForFullVerification() {
    EngineUrl url = EngineUrl.parse("mysql://u:p@db?ssl-ca=/home/a@b/ca.pem");
    assertThat(url.sslMode()).isEqualTo(SslMode.VERIFY_IDENTITY);
    assertThat((Object) url.sslCa()).isEqualTo(Path.of("/home/a@b/ca.pem"));
  }

  @Test
  void atSignInAFileNameStartsNoHost() {
    assertThat(EngineUrl.parse("mysql://u:p@db?ssl-ca=ca@2030.pem"))
        .isEqualTo(
            new EngineUrl(
                "u",
                "p",
                HostAndPort.fromParts("db", 3306),
                SslMode.VERIFY_IDENTITY,
                Path.of("ca@2030.pem"),
                null));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          jdbc:mysql://u:secret@db                          | has the form
          mysql://u:secret@db/shop                          | no schema
          mysql://u:secret                                  | has the form
          mysql://u:secret@db:70000                         | not 70000
          mysql://u:secret%@db                              | percent sign as %25
          mysql://u:secret@db?ssl-mode=yes                  | not 'yes'
          mysql://u@db?password=secret                      | with the names ssl-mode, ssl-ca
          mysql://u:secret@db?ssl-mode=preferred            | cannot be PREFERRED
          mysql://db                                        | has the form
          mysql://u:secret@(/run/mysql.sock)                | has the form
          mysql://u:secret@db?sslMode=required&ssl_ca=ca.pem | ssl-ca needs ssl-mode
          mysql://u:secret@db?ssl-key=key.pem               | ssl-key needs ssl-cert
          mysql://u:secret@db?ssl-cert=a&ssl-mode=disabled  | ssl-cert needs TLS
          """)
  void refusalNamesTheCauseButNotThePassword(String text, String cause) {
    String message =
        assertThrows(IllegalArgumentException.class, () -> EngineUrl.parse(text)).getMessage();
    assertThat(message).contains(cause);
    assertThat(message).doesNotContain("secret");
  }
}
