package dev.keepopen.session.accounts;

import static com.google.common.truth.Truth.assertThat;

import javax.security.auth.x500.X500Principal;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class OpenSslNameTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          CN=till,OU=Sales,O=Shop\\, Inc.,ST=Skane,C=SE | /C=SE/ST=Skane/O=Shop, Inc./OU=Sales/CN=till
          EMAILADDRESS=a@example.com,CN=a               | /CN=a/emailAddress=a@example.com
          CN=Åsa                                        | /CN=\\xC3\\x85sa
          O=Shop/CN\\=till                              | /O=Shop\\/CN=till
          CN=till+O=Shop                                | /CN=\\+CN=till\\+O=Shop
          """)
  void eachNameHasASpellingOfItsOwn(String name, String expected) {
    assertThat(OpenSslName.of(new X500Principal(name))).isEqualTo(expected);
  }
}
