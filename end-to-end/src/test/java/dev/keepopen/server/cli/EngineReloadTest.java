package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.io.Resources;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.SelfSigned;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.Future;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Reloads of the engine URLs and the pool's size. Each node is a relay to one engine. The embedded
 * engine has no URL.
 */
final class EngineReloadTest {
  @TempDir Path data;
  private final String service = TestServer.freshName("service");
  private volatile List<String> urls;
  private volatile int connections = 1;

  @Test
  void newPasswordAccountAndTlsCountAndAWrongPasswordIsRefused() throws Exception {
    String other = TestServer.freshName("service");
    onEngine("CREATE USER " + other + " IDENTIFIED BY 'third'", "GRANT ALL ON *.* TO " + other);
    try (Relay node = new Relay(TestServer.mysql().port());
        Keepopen server = start(node);
        Caller session = connect(server, Protocol.CLASSIC)) {
      session.run("SET @mine = 'kept'");
      onEngine("ALTER USER " + service + " IDENTIFIED BY 'second'");

      urls = List.of(url(service, "mistyped", node));
      assertThat(reload(1)).containsMatch("cannot use the engine at .*: Access denied");
      assertThat(reload(1)).doesNotContain("mistyped");
      urls = List.of(url(service, "second", node));
      assertThat(reload(0)).endsWith(" has a new URL.\n");

      for (String thread : threadsOf(service)) {
        onEngine("KILL " + thread);
      }
      connect(server, Protocol.X).close(); // The account is read on a new service connection.

      urls = List.of(url(other, "third", node) + "?ssl-mode=REQUIRED");
      reload(0);
      Await.until("the old account to be left", () -> threadsOf(service).isEmpty());
      assertThat(session.run("SELECT @mine")).containsExactly("kept");
      Await.until(
          "a link with TLS",
          () ->
              session
                  .run(
                      "SELECT connection_type FROM performance_schema.threads"
                          + " WHERE processlist_id = CONNECTION_ID()")
                  .equals(List.of("SSL/TLS")));
    }
  }

  @ParameterizedTest
  @EnumSource
  void nodeIsReplacedWhileATransactionFinishesOnIt(Protocol protocol) throws Exception {
    connections = 2;
    try (Relay old = new Relay(TestServer.mysql().port());
        Relay next = new Relay(TestServer.mysql().port());
        Keepopen server = start(old);
        Caller idle = connect(server, protocol);
        Caller busy = connect(server, protocol)) {
      idle.run("SET @mine = 'kept'");
      busy.run("BEGIN");

      urls = List.of(url(service, "first", next));
      next.refuse();
      assertThat(reload(1)).contains("cannot use the engine at 127.0.0.1:" + next.port());
      next.recover();
      assertThat(reload(0)).containsMatch("has been added.\n.* has been removed");

      assertThat(idle.run("SELECT @mine")).containsExactly("kept");
      assertThat(metrics(server))
          .contains("node_draining{node=\"127.0.0.1:" + old.port() + "\"} 1");
      assertThat(Commands.run(1, "drain --resume 127.0.0.1:" + old.port() + " --data-dir " + data))
          .contains("has been removed");
      busy.run("COMMIT");
      Await.until("the old node to go", () -> !metrics(server).contains(":" + old.port() + "\""));
      old.refuse();

      assertThat(metrics(server))
          .contains("node_preferred{node=\"127.0.0.1:" + next.port() + "\"} 1");
      assertThat(idle.run("SELECT @mine")).containsExactly("kept");
      assertThat(busy.run("SELECT 'alive'")).containsExactly("alive");
    }
  }

  @Test
  void nodeThatIsDownBlocksNoNewPasswordButCannotBeLeftAlone() throws Exception {
    try (Relay first = new Relay(TestServer.mysql().port());
        Relay second = new Relay(TestServer.mysql().port());
        Keepopen server = start(first);
        Caller session = connect(server, Protocol.CLASSIC)) {
      urls = List.of(url(service, "first", first), url(service, "first", second));
      reload(0);
      second.refuse();
      Await.until(
          "the outage",
          () ->
              metrics(server).contains("node_healthy{node=\"127.0.0.1:" + second.port() + "\"} 0"));
      onEngine("ALTER USER " + service + " IDENTIFIED BY 'second'");

      urls = List.of(url(service, "second", first), url(service, "second", second));
      reload(0);
      urls = List.of(url(service, "second", second));
      assertThat(reload(1)).contains("none of the engines that are named takes writes");

      assertThat(session.run("SELECT 'alive'")).containsExactly("alive");
    }
  }

  @ParameterizedTest
  @EnumSource
  void poolGrowsForAWaitingSessionAndShrinksWithoutLosingOne(TestServer engine) throws Exception {
    try (Keepopen server =
            withAdmin(engine.builder(), notes -> engine.builder().engineConnections(connections));
        Caller first = connect(server, Protocol.CLASSIC);
        Caller second = connect(server, Protocol.X)) {
      first.run("BEGIN");
      Future<List<String>> waiting = ForkJoinPool.commonPool().submit(() -> second.run("BEGIN"));
      Await.until("the wait", () -> node(server).waiting() == 1);

      connections = 2;
      assertThat(reload(0)).contains("The pool's size is now 2.");
      waiting.get();

      connections = 1;
      reload(0);
      assertThat(node(server).linksInUse()).isEqualTo(2);
      first.run("COMMIT");
      second.run("COMMIT");
      Await.until("a link to close", () -> node(server).links() == 1);
      assertThat(first.run("SELECT 'a'")).containsExactly("a");
      assertThat(second.run("SELECT 'b'")).containsExactly("b");
    }
  }

  private Keepopen start(Relay node) throws IOException {
    onEngine("CREATE USER " + service + " IDENTIFIED BY 'first'", "GRANT ALL ON *.* TO " + service);
    urls = List.of(url(service, "first", node));
    return withAdmin(settings(), notes -> settings());
  }

  private Keepopen.Builder settings() {
    Keepopen.Builder builder = Keepopen.builder().engineConnections(connections);
    urls.forEach(builder::engine);
    return builder;
  }

  private Keepopen withAdmin(Keepopen.Builder builder, Keepopen.SettingsSource later)
      throws IOException {
    Identity identity = SelfSigned.cached(new Cache(Cache.defaultRoot()));
    UnaryOperator<Keepopen.Builder> withTls =
        settings -> settings.certificate(identity.certificate()).privateKey(identity.key());
    return withTls
        .apply(builder)
        .dataDirectory(data)
        .engineConnections(connections)
        .engineWaitTimeout(Duration.ofSeconds(60))
        .adminPort(0)
        .metricsPort(0)
        .reloadFrom(notes -> withTls.apply(later.read(notes)))
        .start();
  }

  private String reload(int status) {
    return Commands.run(status, "reload --data-dir " + data);
  }

  private static String url(String user, String password, Relay node) {
    return "mysql://%s:%s@127.0.0.1:%d".formatted(user, password, node.port());
  }

  private static Caller connect(Keepopen server, Protocol protocol) throws SQLException {
    return protocol.connect(protocol.port(server), "");
  }

  private static NodeReport node(Keepopen server) {
    return ((SessionManager) server.sessions()).operations().nodes().get(0);
  }

  private static String metrics(Keepopen server) throws IOException {
    int port = server.metricsAddress().orElseThrow().getPort();
    return Resources.toString(URI.create("http://127.0.0.1:" + port + "/metrics").toURL(), UTF_8);
  }

  private static List<String> threadsOf(String user) {
    return Jdbc.rows(
        TestServer.mysql().jdbcUrl(""),
        "SELECT id FROM information_schema.processlist WHERE user = '" + user + "'");
  }

  private static void onEngine(String... statements) {
    Jdbc.execute(TestServer.mysql().jdbcUrl(""), statements);
  }
}
