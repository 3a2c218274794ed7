package dev.keepopen.server.net;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.Relay;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.util.EnumMap;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Clients behind a balancer. The addresses in 192.0.2.0/24 exist only in its headers. */
final class BalancerTest {
  private static final Map<TestServer, Keepopen> SERVERS = new EnumMap<>(TestServer.class);

  @BeforeAll
  static void start() {
    for (TestServer engine : TestServer.values()) {
      SERVERS.put(
          engine,
          engine
              .builder()
              .proxyProtocolNetworks("127.0.0.1")
              .variable("max_login_failures", "2")
              .metricsPort(0)
              .start());
    }
  }

  @AfterAll
  static void stop() {
    SERVERS.values().forEach(Keepopen::close);
  }

  @ParameterizedTest
  @CsvSource({"EMBEDDED,CLASSIC", "EMBEDDED,X", "MYSQL,CLASSIC", "MYSQL,X"})
  void addressInTheHeaderCounts(TestServer engine, Protocol protocol) throws Exception {
    Keepopen server = SERVERS.get(engine);
    String user = createUser(server, "%");
    try (Relay ann = balancer(protocol.port(server), "192.0.2.7");
        Relay bob = balancer(protocol.port(server), "192.0.2.8");
        Caller client = protocol.connect(ann.port(), user, "pw", true)) {
      assertThat(client.run("SELECT CONCAT(USER(), ' ', SYSTEM_USER())"))
          .containsExactly(user + "@192.0.2.7 " + user + "@192.0.2.7");
      assertThat(client.run("SELECT host FROM information_schema.processlist"))
          .containsExactly("192.0.2.7:4711");

      assertThat(refusal(() -> protocol.connect(bob.port(), "root", "", true)))
          .startsWith("1045 Access denied for user 'root'@'192.0.2.8'");
      for (int i = 0; i < 2; i++) {
        assertThat(refusal(() -> protocol.connect(bob.port(), user, "no", true)))
            .startsWith("1045");
      }
      assertThat(refusal(() -> protocol.connect(bob.port(), user, "pw", true)))
          .startsWith("1129 Host '192.0.2.8' is blocked");
      protocol.connect(ann.port(), user, "pw", true).close();
    }
  }

  @ParameterizedTest
  @EnumSource
  void accountOfOneNetworkIsOnlyForIt(Protocol protocol) throws Exception {
    Keepopen server = SERVERS.get(TestServer.EMBEDDED);
    String user = createUser(server, "192.0.2.%");
    try (Relay relay = balancer(protocol.port(server), "192.0.2.7");
        Caller client = protocol.connect(relay.port(), user, "pw", false)) {
      assertThat(client.run("SELECT CURRENT_USER()")).containsExactly(user + "@192.0.2.%");
      assertThat(refusal(() -> protocol.connect(protocol.port(server), user, "pw", false)))
          .startsWith("1045");
    }
  }

  @Test
  void userFunctionKeepsItsNameAndCollationRulesOnAnExternalEngine() throws Exception {
    String schema = TestServer.MYSQL.createSchema();
    try (Relay relay = balancer(Protocol.CLASSIC.port(SERVERS.get(TestServer.MYSQL)), "192.0.2.7");
        Connection client =
            DriverManager.getConnection(
                "jdbc:mysql://127.0.0.1:%d/%s?useServerPrepStmts=true"
                    .formatted(relay.port(), schema),
                "app",
                "app")) {
      Jdbc.execute(
          client,
          "CREATE TABLE user (name VARCHAR(99) COLLATE utf8_unicode_ci)",
          "INSERT INTO user () VALUES ()",
          "UPDATE user SET name = SESSION_USER()");
      try (ResultSet row =
          client.prepareStatement("SELECT USER() FROM user WHERE name = USER()").executeQuery()) {
        assertThat(row.next()).isTrue();
        assertThat(row.getString("USER()")).isEqualTo("app@192.0.2.7");
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void serverThatTrustsNobodyRefusesAHeaderAndSaysWhy(Protocol protocol) throws IOException {
    try (Socket socket =
        new Socket(InetAddress.getLoopbackAddress(), protocol.port(TestServer.EMBEDDED.server()))) {
      socket.getOutputStream().write(header("192.0.2.7"));

      assertThat(new String(socket.getInputStream().readAllBytes(), ISO_8859_1))
          .contains("Proxy header is not accepted from 127.0.0.1");
    }
  }

  /** The other tests need no program beyond those that the build brings. */
  @ParameterizedTest
  @CsvSource({"send-proxy,CLASSIC", "send-proxy,X", "send-proxy-v2,CLASSIC", "send-proxy-v2,X"})
  void haProxy(String version, Protocol protocol, @TempDir Path directory) throws Exception {
    Path program = Path.of("/usr/sbin/haproxy");
    assumeTrue(Files.isExecutable(program), "HAProxy is not installed");
    Keepopen server = SERVERS.get(TestServer.EMBEDDED);
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    String configuration =
        """
        listen keepopen
          mode tcp
          bind 127.0.0.1:%d
          tcp-request connection set-src ipv4(192.0.2.7)
          option httpchk GET /readyz
          server one 127.0.0.1:%d %s check port %d
        """
            .formatted(
                port,
                protocol.port(server),
                version,
                server.metricsAddress().orElseThrow().getPort());
    Path file = Files.writeString(directory.resolve("haproxy.cfg"), configuration);
    Process haProxy = new ProcessBuilder(program.toString(), "-q", "-db", "-f", "" + file).start();
    try {
      Await.until("HAProxy", () -> accepts(port));
      try (Caller client = protocol.connect(port, "app", "app", true)) {
        assertThat(client.run("SELECT USER()")).containsExactly("app@192.0.2.7");
      }
    } finally {
      haProxy.destroyForcibly().waitFor();
    }
  }

  private static boolean accepts(int port) {
    try {
      new Socket(InetAddress.getLoopbackAddress(), port).close();
      return true;
    } catch (IOException notYet) {
      return false;
    }
  }

  private static String createUser(Keepopen server, String host) {
    String user = TestServer.freshName("proxied");
    Jdbc.execute(
        server.jdbcUrl(""), "CREATE USER %s@'%s' IDENTIFIED BY 'pw'".formatted(user, host));
    return user;
  }

  private static Relay balancer(int port, String client) throws IOException {
    Relay relay = new Relay(port);
    relay.sendFirst(header(client));
    return relay;
  }

  private static byte[] header(String client) {
    return ("PROXY TCP4 " + client + " 127.0.0.1 4711 3306\r\n").getBytes(US_ASCII);
  }
}
