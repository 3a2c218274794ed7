package dev.keepopen.bench;

import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XConnector;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;

/** A port on loopback, where the benchmark's account can use its schema. */
record Endpoint(int port) {
  /** The account's name and password, and the schema's name. All servers are thrown away. */
  static final String NAME = "bench";

  static final String HOST = "127.0.0.1";

  /** With the same kind of password on every server. */
  static List<String> setUpSql(String identifiedBy) {
    return List.of(
        "CREATE DATABASE " + NAME,
        "CREATE USER %s IDENTIFIED %s '%s'".formatted(NAME, identifiedBy, NAME),
        "GRANT ALL ON %s.* TO %s".formatted(NAME, NAME));
  }

  XConnector x() {
    return XClient.to(
        "mysqlx://%s:%s@%s:%d/%s?ssl-mode=DISABLED".formatted(NAME, NAME, HOST, port, NAME));
  }

  ClassicClient.Builder classic() {
    return ClassicClient.to(new InetSocketAddress(InetAddress.getLoopbackAddress(), port))
        .account(NAME, NAME)
        .schema(NAME);
  }
}
