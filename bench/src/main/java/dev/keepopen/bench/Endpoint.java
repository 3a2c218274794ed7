package dev.keepopen.bench;

import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XConnector;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/** A port on loopback, where the benchmark's account can use its schema. */
record Endpoint(int port) {
  /** The account's name and password, and the schema's name. All servers are thrown away. */
  static final String NAME = "bench";

  /** They have the same password and privileges. */
  static final List<String> ACCOUNTS = List.of(NAME, NAME + 2, NAME + 3, NAME + 4);

  /** A second schema, because sysbench's inserts would grow the table that its other loads use. */
  static final String SCRATCH = "scratch";

  static final String HOST = "127.0.0.1";

  /** With the same kind of password on every server. */
  static List<String> setUpSql(String identifiedBy) {
    List<String> sql = new ArrayList<>();
    sql.add("CREATE DATABASE " + NAME);
    sql.add("CREATE DATABASE " + SCRATCH);
    for (String account : ACCOUNTS) {
      sql.add("CREATE USER %s IDENTIFIED %s '%s'".formatted(account, identifiedBy, NAME));
      sql.add("GRANT ALL ON %s.* TO %s".formatted(NAME, account));
      sql.add("GRANT ALL ON %s.* TO %s".formatted(SCRATCH, account));
    }
    return sql;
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
