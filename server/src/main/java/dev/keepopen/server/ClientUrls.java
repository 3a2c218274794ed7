package dev.keepopen.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.net.Addresses;
import java.net.InetSocketAddress;
import java.net.URLEncoder;

/** The URLs with which drivers on this machine log in as one account. */
final class ClientUrls {
  private final String user;
  private final String password;

  ClientUrls(String user, String password) {
    this.user = encode(user);
    this.password = encode(password);
  }

  String jdbc(InetSocketAddress address, String schema) {
    return "jdbc:mysql://%s/%s?user=%s&password=%s"
        .formatted(Addresses.reachable(address), encode(schema), user, password);
  }

  String withScheme(String scheme, InetSocketAddress address, String schema) {
    String account = password.isEmpty() ? user : user + ":" + password;
    return scheme + "://" + account + "@" + Addresses.reachable(address) + "/" + encode(schema);
  }

  private static String encode(String text) {
    return URLEncoder.encode(text, UTF_8).replace("+", "%20");
  }
}
