package dev.keepopen.session.engine;

import com.google.common.net.InetAddresses;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** An account's host that is an IPv4 address or network. The numbers are unsigned 32-bit values. */
public record Ipv4Network(long address, long mask, Notation notation) {
  private static final long ALL_BITS = 0xffff_ffffL;

  /** How the host is written. */
  public enum Notation {
    ADDRESS(0),
    CIDR(1),
    NETMASK(2);

    /** MySQL prefers the lowest. */
    final int rank;

    Notation(int rank) {
      this.rank = rank;
    }
  }

  /** Null for a name, a pattern or an IPv6 address. */
  public static @Nullable Ipv4Network parse(String host) {
    int slash = host.indexOf('/');
    String address = slash < 0 ? host : host.substring(0, slash);
    String mask = host.substring(slash + 1);
    if (!isIpv4(address)) {
      return null;
    }
    if (slash < 0) {
      return new Ipv4Network(bits(address), ALL_BITS, Notation.ADDRESS);
    }
    if (mask.matches("[12]?\\d|3[0-2]")) {
      long leading = (ALL_BITS << (32 - Integer.parseInt(mask))) & ALL_BITS;
      return new Ipv4Network(bits(address), leading, Notation.CIDR);
    }
    return isIpv4(mask) ? new Ipv4Network(bits(address), bits(mask), Notation.NETMASK) : null;
  }

  /** Zero for a host that is no IPv4 address or network. */
  static long maskOf(String host) {
    Ipv4Network network = parse(host);
    return network == null ? 0 : network.mask;
  }

  public boolean contains(InetAddress client) {
    return client instanceof Inet4Address && (bits(client) & mask) == address;
  }

  private static boolean isIpv4(String text) {
    return !text.contains(":") && InetAddresses.isInetAddress(text);
  }

  private static long bits(String text) {
    return bits(InetAddresses.forString(text));
  }

  private static long bits(InetAddress address) {
    return Integer.toUnsignedLong(ByteBuffer.wrap(address.getAddress()).getInt());
  }
}
