package dev.keepopen.session.accounts;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;

import com.google.common.base.Splitter;
import com.google.common.net.InetAddresses;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.HostOrder;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClientHostTest {
  private static Account account(String name) {
    int at = name.indexOf('@');
    return Account.of(
        name.substring(0, at), name.substring(at + 1), new StoredPassword("", Bytes.EMPTY));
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
    "127.0.0.1, u@ u@127.%, u@127.%",
    "127.0.0.1, @localhost u@localhost, u@localhost",
    "192.0.2.7, u@localhost u@example.com, none"
  })
  void mostSpecificMatchingAccountWins(String address, String accounts, String expected) {
    for (HostOrder order : HostOrder.values()) {
      assertWithMessage("%s", order).that(choice(address, accounts, order)).isEqualTo(expected);
    }
  }

  /** The last column follows MySQL's manual, since the tests' MySQL is older than 8.0.23. */
  @ParameterizedTest
  @CsvSource({
    "u@localhost u@127.0.0.1, u@localhost, u@localhost, u@127.0.0.1",
    "u@localhost u@127.0.0.0/255.0.0.0, u@localhost, u@localhost, u@127.0.0.0/255.0.0.0",
    "u@127.0.0.0/8 u@127.0.0.0/24 u@%, u@%, u@%, u@127.0.0.0/24",
    "u@127.0.0.0/8 u@127.0.0.0/255.255.0.0, u@127.0.0.0/255.255.0.0, u@127.0.0.0/255.255.0.0, u@127.0.0.0/8",
    "u@127.0.0.0/8 u@127.0.0.1, u@127.0.0.1, u@127.0.0.1, u@127.0.0.1",
    "u@127.% u@%.0.0.1, u@%.0.0.1, u@127.%, u@127.%",
    "u@127.0.0.% u@127._._._, u@127._._._, u@127.0.0.%, u@127.0.0.%"
  })
  void enginesDiffer(String accounts, String mariaDb, String oldMySql, String newMySql) {
    assertThat(choice("127.0.0.1", accounts, HostOrder.FEWEST_MATCHES)).isEqualTo(mariaDb);
    assertThat(choice("127.0.0.1", accounts, HostOrder.LONGEST_PREFIX)).isEqualTo(oldMySql);
    assertThat(choice("127.0.0.1", accounts, HostOrder.ADDRESSES_FIRST)).isEqualTo(newMySql);
  }

  private static String choice(String address, String accounts, HostOrder order) {
    ClientHost host = new ClientHost(address == null ? null : InetAddresses.forString(address));
    List<Account> candidates =
        Splitter.on(' ').splitToStream(accounts).map(ClientHostTest::account).toList();
    return host.choose(candidates, order).map(Account::name).orElse("none");
  }
}
