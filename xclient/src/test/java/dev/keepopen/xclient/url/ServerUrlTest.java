package dev.keepopen.xclient.url;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.net.URLEncoder;
import java.util.Arrays;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class ServerUrlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          mysqlx://db                            | root |       | db:33060    | ''   | REQUIRED
          MYSQL://u@db/                          | u    |       | db:3306     | ''   | PREFERRED
          mysqlx://u:@[::1]:1/a%2Fb              | u    | ''    | ::1:1       | a/b  | REQUIRED
          mysqlx://u:p@:/+@db/s?sslMode=disabled | u    | p@:/+ | db:33060    | s    | DISABLED
          mysqlx://u@(/run/x.sock)/s             | u    |       | /run/x.sock | s    | DISABLED
          mysql://u@%2Frun%2Fc.sock              | u    |       | /run/c.sock | ''   | DISABLED
          mysqlx://u@db?ssl_ca=/ca.pem           | u    |       | db:33060    | ''   | VERIFY_IDENTITY
          mysqlx://u:p@db?ssl-ca=/home/a@b/c.pem | u    | p     | db:33060    | ''   | VERIFY_IDENTITY
          mysqlx://u@db:1/s?ssl-ca=/a@b/c.pem    | u    |       | db:1        | s    | VERIFY_IDENTITY
          mysqlx://u:p@(/run/db@1/x.sock)        | u    | p     | /run/db@1/x.sock | '' | DISABLED
          mysqlx://u:a@(b)/c?d@db                | u    | a@(b)/c?d | db:33060 | ''  | REQUIRED
          mysqlx://u:p?auth=x@db?auth=plain      | u    | p?auth=x | db:33060 | ''   | REQUIRED
          """)
  void readsEveryPart(
      String text, String user, String password, String address, String schema, SslMode mode) {
    ServerUrl url = ServerUrl.parse(text);
    assertThat(Arrays.asList(url.user(), url.password(), "" + url, url.schema(), url.sslMode()))
        .containsExactly(user, password, address, schema, mode)
        .inOrder();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          http://u:secret@db                              | has the form
          mysqlx://u:secret@db:70000                      | from 1 to 65535
          mysqlx://u:secret%@db                           | %25
          mysqlx://u@db?secret                            | with the names ssl-mode
          mysqlx://u:secret@db?x=1&ssl-ca=/a@b/c.pem      | with the names ssl-mode
          mysql://u:secret@db?auth=PLAIN                  | with the names ssl-mode
          mysqlx://u:secret@db?auth=md5                   | auth is one of [PLAIN
          mysqlx://u:secret@db?ssl-mode=REQUIRED&ssl-ca=a | ssl-ca needs
          mysqlx://u:secret@db?connect-timeout=1s         | milliseconds
          """)
  void mistakeIsNamedWithoutThePassword(String text, String cause) {
    String message =
        assertThrows(IllegalArgumentException.class, () -> ServerUrl.parse(text)).getMessage();
    assertThat(message).contains(cause);
    assertThat(message).doesNotContain("secret");
  }

  @Property(seed = "5", tries = 300)
  void encodedPasswordSurvives(@ForAll String password) {
    String encoded = URLEncoder.encode(password, UTF_8).replace("+", "%20");
    assertThat(ServerUrl.parse("mysqlx://u:" + encoded + "@db/s").password()).isEqualTo(password);
  }
}
