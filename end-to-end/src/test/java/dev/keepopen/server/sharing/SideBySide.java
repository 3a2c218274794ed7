package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertWithMessage;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import java.net.SocketAddress;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A server with few links, and connections to it and straight to its engine. */
final class SideBySide implements AutoCloseable {
  final Keepopen server;
  private final TestServer kind;
  private final SocketAddress engine;
  private final List<Peer> peers = new ArrayList<>();

  SideBySide(TestServer kind, int links) {
    this.kind = kind;
    server = kind.builder().engineConnections(links).start();
    engine = Engines.direct(kind, server);
  }

  /** An account with no password, and all privileges on schemas but no global one. */
  String newUser() {
    String user = TestServer.freshName("side");
    String login = kind == TestServer.MYSQL ? " IDENTIFIED WITH mysql_native_password" : "";
    Jdbc.execute(
        server.jdbcUrl(""), "CREATE USER " + user + login, "GRANT ALL ON `side%`.* TO " + user);
    return user;
  }

  Peer through(String user) {
    return open(server.classicAddress(), user);
  }

  Peer direct(String user) {
    return open(engine, user);
  }

  private Peer open(SocketAddress address, String user) {
    String schema = TestServer.freshName("side") + "_";
    Jdbc.execute(server.jdbcUrl(""), "CREATE DATABASE " + schema);
    Peer peer = new Peer(address, user, "", schema);
    peers.add(peer);
    return peer;
  }

  /** Runs the steps on both, expects equal answers, and gives the last. */
  @CanIgnoreReturnValue
  static String agree(Peer through, Peer direct, String... steps) {
    String answer = "";
    for (String step : steps) {
      answer = through.run(step).join();
      assertWithMessage(step).that(answer).isEqualTo(direct.run(step).join());
    }
    return answer;
  }

  /** On a server with one link, makes every other session give it up. */
  void takeTheLink() {
    try (Peer other = new Peer(server.classicAddress(), TestServer.USER, "", "test")) {
      other.ok("BEGIN");
      other.ok("COMMIT");
    }
  }

  void closePeers() {
    peers.forEach(Peer::close);
    peers.clear();
  }

  @Override
  public void close() {
    closePeers();
    server.close();
  }

  /** One for each engine, which a test class shares. Register it as a static extension. */
  static final class PerEngine implements AfterEachCallback, AfterAllCallback {
    private final Map<TestServer, SideBySide> started = new EnumMap<>(TestServer.class);
    private final int links;

    PerEngine(int links) {
      this.links = links;
    }

    SideBySide on(TestServer kind) {
      return started.computeIfAbsent(kind, absent -> new SideBySide(kind, links));
    }

    @Override
    public void afterEach(ExtensionContext context) {
      started.values().forEach(SideBySide::closePeers);
    }

    @Override
    public void afterAll(ExtensionContext context) {
      started.values().forEach(SideBySide::close);
      started.clear();
    }
  }
}
