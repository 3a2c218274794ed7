package dev.keepopen.session.accounts;

import com.google.common.net.InetAddresses;
import dev.keepopen.session.Client;
import dev.keepopen.session.engine.HostOrder;
import dev.keepopen.session.engine.Ipv4Network;
import dev.keepopen.sql.LikePattern;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Where a client is, for matching accounts. No name is ever resolved: loopback and Unix sockets are
 * localhost, and everything else is its address.
 *
 * @param address null for a Unix socket or this process
 */
public record ClientHost(@Nullable InetAddress address) {
  private static final String LOCALHOST = "localhost";

  public static ClientHost of(Client client) {
    InetSocketAddress socket = client.address();
    return new ClientHost(socket == null ? null : socket.getAddress());
  }

  /** The host as error messages and process lists show it. */
  public String name() {
    return address == null || address.isLoopbackAddress() ? LOCALHOST : digits(address);
  }

  /** The account that a login from here gets. */
  Optional<Account> choose(List<Account> candidates, HostOrder order) {
    return candidates.stream()
        .filter(each -> matchesAsLocalhost(each.host()) || matchesAddress(each.host(), order))
        .min(
            Comparator.comparing(Account::host, order)
                .thenComparing(account -> account.user().isEmpty())
                .thenComparing(Account::host, Comparator.reverseOrder()));
  }

  /** The address that the engine must be told to pick this account, unless localhost will do. */
  public @Nullable InetAddress addressFor(Account account) {
    return matchesAsLocalhost(account.host()) ? null : address;
  }

  private boolean matchesAsLocalhost(String pattern) {
    return name().equals(LOCALHOST)
        && (pattern.isEmpty() || LikePattern.matches(pattern, LOCALHOST));
  }

  private boolean matchesAddress(String pattern, HostOrder order) {
    if (address == null) {
      return false;
    }
    Ipv4Network network = Ipv4Network.parse(pattern);
    if (network == null) {
      return pattern.isEmpty() || LikePattern.matches(pattern, digits(address));
    }
    return network.contains(address)
        && (network.notation() != Ipv4Network.Notation.CIDR || order.understandsCidr());
  }

  private static String digits(InetAddress address) {
    String text = InetAddresses.toAddrString(address);
    return text.contains("%") ? text.substring(0, text.indexOf('%')) : text;
  }
}
