package dev.keepopen.server.xclient;

import static dev.keepopen.xclient.BlockingClient.await;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.XException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;

/** The two X servers. Both have the account app with the password app. */
enum Peer {
  KEEPOPEN,
  OLD_MYSQL;

  int port() {
    return this == KEEPOPEN ? TestServer.EMBEDDED.xPort() : TestServer.mysql().xPort();
  }

  Path socket() {
    return this == KEEPOPEN ? TestServer.EMBEDDED.xSocket() : TestServer.mysql().xSocket();
  }

  String url(String query) {
    return "mysqlx://app:app@127.0.0.1:" + port() + "/test?" + query;
  }

  BlockingClient connect() {
    return BlockingClient.connect(url("ssl-mode=DISABLED"));
  }

  static String value(Reply reply) {
    return reply.rows().get(0).getString(0);
  }

  static XException failure(CompletableFuture<?> future) {
    return assertThrows(XException.class, () -> await(future));
  }
}
