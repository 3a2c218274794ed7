package dev.keepopen.server.net;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.Ascii;
import com.google.common.net.HostAndPort;
import dev.keepopen.server.files.Failures;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnknownHostException;

/** Reads the addresses that a user asks for, and names them back. */
public final class Addresses {
  private Addresses() {}

  /** Takes a name, an IP address, or {@code *} for all. */
  public static InetAddress resolve(String host) {
    checkArgument(!host.isBlank(), "the address is empty");
    try {
      return InetAddress.getAllByName(host.equals("*") ? "0.0.0.0" : host)[0];
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException("'" + host + "' is no known host or address", e);
    }
  }

  public static int checkPort(int port) {
    checkArgument(port >= 0 && port <= 65535, "a port is from 0 to 65535, not %s", port);
    return port;
  }

  /** Where a client on this machine finds what is bound to the address. */
  public static HostAndPort reachable(InetSocketAddress bound) {
    InetAddress host = bound.getAddress();
    return HostAndPort.fromParts(
        host.isAnyLocalAddress() ? "127.0.0.1" : NetUtil.toAddressString(host), bound.getPort());
  }

  /** The option is the one that would choose another address. */
  public static IOException cannotListen(SocketAddress address, String option, Throwable cause) {
    String where =
        address instanceof InetSocketAddress inet
            ? NetUtil.toSocketAddressString(inet)
            : address.toString();
    String reason = Failures.describe(cause);
    return new IOException(
        "cannot listen on %s (%s): %s%s"
            .formatted(
                where, option, Ascii.toLowerCase(reason.substring(0, 1)), reason.substring(1)),
        cause);
  }
}
