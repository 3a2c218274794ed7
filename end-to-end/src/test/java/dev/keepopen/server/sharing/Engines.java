package dev.keepopen.server.sharing;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.Operations;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;

/** Reaches the engine behind a test's server with no Keepopen between. */
final class Engines {
  private Engines() {}

  static SocketAddress direct(TestServer kind, Keepopen server) {
    if (kind == TestServer.MYSQL) {
      return new InetSocketAddress(InetAddress.getLoopbackAddress(), TestServer.mysql().port());
    }
    String directory = Jdbc.rows(server.jdbcUrl(""), "SELECT @@tmpdir").get(0);
    return UnixDomainSocketAddress.of(Path.of(directory, "engine.sock"));
  }

  static Operations operations(Keepopen server) {
    return ((SessionManager) server.sessions()).operations();
  }
}
