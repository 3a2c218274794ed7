package dev.keepopen.server.net;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.net.InetAddresses;
import com.google.common.primitives.Ints;
import io.netty.handler.ipfilter.IpFilterRuleType;
import io.netty.handler.ipfilter.IpSubnetFilterRule;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import org.jspecify.annotations.Nullable;

/** A set of clients, as MariaDB's {@code proxy_protocol_networks} spells it. */
public final class Networks {
  public static final Networks NONE = new Networks(ImmutableList.of(), false);

  private final ImmutableList<IpSubnetFilterRule> subnets;
  private final boolean unixSockets;

  private Networks(ImmutableList<IpSubnetFilterRule> subnets, boolean unixSockets) {
    this.subnets = subnets;
    this.unixSockets = unixSockets;
  }

  /**
   * Reads addresses and subnets, with commas or spaces between them. {@code localhost} is the Unix
   * sockets, and {@code *} is everybody. Throws {@link IllegalArgumentException} for anything else.
   */
  public static Networks parse(String list) {
    ImmutableList.Builder<IpSubnetFilterRule> subnets = ImmutableList.builder();
    boolean unixSockets = false;
    for (String item : Splitter.onPattern("[,\\s]").omitEmptyStrings().split(list)) {
      unixSockets |= item.equals("*") || item.equals("localhost");
      if (item.equals("*")) {
        subnets.add(subnet("0.0.0.0/0"), subnet("::/0"));
      } else if (!item.equals("localhost")) {
        subnets.add(subnet(item));
      }
    }
    return new Networks(subnets.build(), unixSockets);
  }

  private static IpSubnetFilterRule subnet(String text) {
    String[] parts = text.split("/", 2);
    checkArgument(
        InetAddresses.isInetAddress(parts[0]),
        "'%s' is not an IP address, a subnet such as 10.0.0.0/8, localhost or *",
        text);
    InetAddress address = InetAddresses.forString(parts[0]);
    int most = 8 * address.getAddress().length;
    Integer bits = parts.length == 1 ? Integer.valueOf(most) : Ints.tryParse(parts[1]);
    if (bits == null || bits < 0 || bits > most) {
      throw new IllegalArgumentException(
          "the prefix length in '" + text + "' is not from 0 to " + most);
    }
    return new IpSubnetFilterRule(address, bits, IpFilterRuleType.ACCEPT);
  }

  /** An address that is not an IP address is a Unix socket's. */
  public boolean contains(@Nullable SocketAddress client) {
    return client instanceof InetSocketAddress inet
        ? subnets.stream().anyMatch(subnet -> subnet.matches(inet))
        : unixSockets;
  }
}
