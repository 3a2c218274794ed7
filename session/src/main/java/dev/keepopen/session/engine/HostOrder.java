package dev.keepopen.session.engine;

import static java.util.Comparator.comparing;
import static java.util.Comparator.comparingInt;

import com.google.common.base.CharMatcher;
import java.util.Comparator;

/** How an engine ranks the hosts of several accounts that match a client. The best comes first. */
public enum HostOrder implements Comparator<String> {
  /** MySQL before 8.0.23: hosts without wildcards, then the longer text before a wildcard. */
  LONGEST_PREFIX(
      comparingInt((String host) -> -prefixRank(host)).thenComparing(host -> host.contains("/"))),

  /**
   * Later MySQL: an address, a network in CIDR notation, one with a netmask, and then as before.
   */
  ADDRESSES_FIRST(
      comparingInt(HostOrder::addressRank)
          .thenComparingLong(host -> -Ipv4Network.maskOf(host))
          .thenComparing(LONGEST_PREFIX)),

  /** MariaDB: the pattern that fewer hosts could match. */
  FEWEST_MATCHES(
      comparing((String host) -> host.isEmpty() || host.contains("%"))
          .thenComparingInt(host -> host.contains("%") ? -host.replace("%", "").length() : 0)
          .thenComparingInt(host -> count('%', host.replaceAll("%+", "%")))
          .thenComparingInt(host -> count('_', host))
          .thenComparingInt(HostOrder::firstWildcard));

  @SuppressWarnings("ImmutableEnumChecker") // The comparators have no state.
  private final Comparator<String> order;

  HostOrder(Comparator<String> order) {
    this.order = order;
  }

  @Override
  public int compare(String first, String second) {
    return order.compare(first, second);
  }

  /** Whether a host such as {@code 192.0.2.0/24} matches anybody. */
  public boolean understandsCidr() {
    return this == ADDRESSES_FIRST;
  }

  private static int prefixRank(String host) {
    if (host.isEmpty() || host.equals("%")) {
      return host.length();
    }
    int wildcard = firstWildcard(host);
    return wildcard < 0 ? Integer.MAX_VALUE : wildcard + 2;
  }

  private static int addressRank(String host) {
    Ipv4Network network = Ipv4Network.parse(host);
    return network == null ? Integer.MAX_VALUE : network.notation().rank;
  }

  private static int firstWildcard(String host) {
    return CharMatcher.anyOf("%_").indexIn(host);
  }

  private static int count(char wildcard, String host) {
    return CharMatcher.is(wildcard).countIn(host);
  }
}
