package dev.keepopen.server.admin;

import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/**
 * Where the admin API is served.
 *
 * @param token null for a new random one
 */
public record AdminSettings(InetSocketAddress address, @Nullable String token) {
  /** Leaves out the token. */
  @Override
  public String toString() {
    return address.toString();
  }
}
