package dev.keepopen.session.accounts;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import dev.keepopen.session.Bytes;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClientHostTest {
  private static Account account(String name) {
    int at = name.indexOf('@');
    return new Account(
        name.substring(0, at), name.substring(at + 1), "", Bytes.EMPTY, "", false, Bytes.EMPTY);
  }

  @ParameterizedTest
  @CsvSource({
    "127.0.0.1, u@% u@localhost, u@localhost",
    "::1, u@% u@localhost, u@localhost",
    "127.0.0.1, u@% u@127.0.0.1, u@127.0.0.1",
    ", u@127.0.0.1 u@%, u@%",
    "192.0.2.7, u@localhost u@% u@192.% u@192.0.2.%, u@192.0.2.%",
    "192.0.2.7, u@% u@192.0.2.0/255.255.255.0, u@192.0.2.0/255.255.255.0",
    "192.0.2.7, u@% u@192.0.2.0/30, u@%",
    "127.0.0.1, u@% @localhost, @localhost",
    "127.0.0.1, @localhost u@localhost, u@localhost",
    "192.0.2.7, u@localhost u@example.com, none"
  })
  void mostSpecificMatchingAccountWins(String address, String accounts, String expected) {
    ClientHost host = new ClientHost(address == null ? null : InetAddresses.forString(address));
    List<Account> candidates =
        Splitter.on(' ').splitToStream(accounts).map(ClientHostTest::account).toList();

    assertThat(host.choose(candidates).map(Account::name).orElse("none")).isEqualTo(expected);
  }
}
