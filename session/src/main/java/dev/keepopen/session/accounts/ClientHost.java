package dev.keepopen.session.accounts;

import com.google.common.net.InetAddresses;
import dev.keepopen.session.Client;
import dev.keepopen.sql.LikePattern;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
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

  /** The engine's order: exact hosts, then longer fixed prefixes; named users before anonymous. */
  private static final Comparator<Account> MOST_SPECIFIC_FIRST =
      Comparator.comparingInt((Account account) -> -specificity(account.host()))
          .thenComparing(account -> account.user().isEmpty())
          .thenComparing(Account::host, Comparator.reverseOrder());

  public static ClientHost of(Client client) {
    InetSocketAddress socket = client.address();
    return new ClientHost(socket == null ? null : socket.getAddress());
  }

  /** The host as error messages and process lists show it. */
  public String name() {
    return address == null || address.isLoopbackAddress() ? LOCALHOST : digits(address);
  }

  /** The account that a login from here gets. */
  Optional<Account> choose(List<Account> candidates) {
    return candidates.stream()
        .filter(account -> matchesAsLocalhost(account.host()) || matchesAddress(account.host()))
        .min(MOST_SPECIFIC_FIRST);
  }

  /** The address that the engine must be told to pick this account, unless localhost will do. */
  public @Nullable InetAddress addressFor(Account account) {
    return matchesAsLocalhost(account.host()) ? null : address;
  }

  private boolean matchesAsLocalhost(String pattern) {
    return name().equals(LOCALHOST)
        && (pattern.isEmpty() || LikePattern.matches(pattern, LOCALHOST));
  }

  private boolean matchesAddress(String pattern) {
    if (address == null) {
      return false;
    }
    int slash = pattern.indexOf('/');
    return slash < 0
        ? pattern.isEmpty() || LikePattern.matches(pattern, digits(address))
        : inNetwork(address, pattern.substring(0, slash), pattern.substring(slash + 1));
  }

  private static boolean inNetwork(InetAddress address, String network, String mask) {
    boolean prefix = mask.matches("[12]?\\d|3[0-2]");
    if (!(address instanceof Inet4Address) || !isIpv4(network) || !(prefix || isIpv4(mask))) {
      return false;
    }
    int bits = prefix ? (int) (-1L << (32 - Integer.parseInt(mask))) : ipv4(mask);
    return (ipv4(digits(address)) & bits) == ipv4(network);
  }

  private static boolean isIpv4(String text) {
    return !text.contains(":") && InetAddresses.isInetAddress(text);
  }

  private static int ipv4(String text) {
    return ByteBuffer.wrap(InetAddresses.forString(text).getAddress()).getInt();
  }

  private static String digits(InetAddress address) {
    String text = InetAddresses.toAddrString(address);
    return text.contains("%") ? text.substring(0, text.indexOf('%')) : text;
  }

  private static int specificity(String pattern) {
    for (int i = 0; i < pattern.length(); i++) {
      if (pattern.charAt(i) == '%' || pattern.charAt(i) == '_') {
        return pattern.equals("%") ? 1 : i + 2;
      }
    }
    return pattern.isEmpty() ? 0 : Integer.MAX_VALUE - (pattern.contains("/") ? 1 : 0);
  }
}
