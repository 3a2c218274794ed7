package dev.keepopen.server.engine;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkConnector;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.net.Transport;
import dev.keepopen.testing.Await;
import io.netty.channel.EventLoopGroup;
import java.net.InetAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The name's addresses are made up: the first two lead to MySQL, and the third to MariaDB. */
final class NamedEngineTest {
  private static final Credential APP = Credential.of("app", "app");
  private static final InetAddress MYSQL = InetAddresses.forString("127.0.0.11");
  private static final InetAddress ALSO_MYSQL = InetAddresses.forString("127.0.0.12");
  private static final InetAddress MARIADB = InetAddresses.forString("127.0.0.13");
  private static final InetAddress DOWN = InetAddresses.forString("127.0.0.14");

  private final EventLoopGroup loops = Transport.best().newEventLoops(1, "named-engine", true);
  private final Set<String> resolvingThreads = ConcurrentHashMap.newKeySet();
  private final List<EngineLink> opened = new CopyOnWriteArrayList<>();
  private final Map<InetAddress, SocketAddress> routes =
      Map.of(
          MYSQL, TestServer.mysql().address(),
          ALSO_MYSQL, TestServer.mysql().address(),
          MARIADB,
              UnixDomainSocketAddress.of(
                  Path.of(
                      Jdbc.rows(TestServer.EMBEDDED.jdbcUrl(""), "SELECT @@tmpdir").get(0),
                      "engine.sock")),
          DOWN, UnixDomainSocketAddress.of("/tmp/" + UUID.randomUUID()));
  private final NamedEngine engine =
      new NamedEngine(
          HostAndPort.fromParts("db", 3306),
          new HostLookup("db", this::resolve),
          this::connector,
          () -> APP);
  private volatile List<InetAddress> answer = List.of();
  private volatile CompletableFuture<Void> dnsAnswers = completedFuture(null);

  private InetAddress[] resolve(String host) throws UnknownHostException {
    resolvingThreads.add(Thread.currentThread().getName());
    dnsAnswers.join();
    if (answer.isEmpty()) {
      throw new UnknownHostException(host);
    }
    return answer.toArray(InetAddress[]::new);
  }

  private LinkConnector connector(InetAddress address) {
    LinkConnector real = new ClassicLinkConnector(routes.get(address), null);
    return (loop, options, credential, schema) ->
        real.connect(loop, options, credential, schema)
            .whenComplete(
                (link, failure) -> {
                  if (link != null) {
                    opened.add(link);
                  }
                });
  }

  private EngineLink connect() {
    return engine.connect(loops.next(), LinkOptions.PLAIN, APP, "").join();
  }

  @AfterEach
  void stop() {
    dnsAnswers.complete(null);
    loops.shutdownGracefully(0, 5, SECONDS).syncUninterruptibly();
  }

  @Test
  void linksFollowTheNameToAnotherEngineThoughNobodyConnects() {
    answer = List.of(MYSQL);
    EngineLink old = connect();
    answer = List.of(MARIADB);
    Await.until("the old link to close", () -> old.closed().isDone());
    assertThat(connect().serverVersion()).contains("MariaDB");
    assertThat(resolvingThreads.stream().filter(name -> !name.startsWith("keepopen-dns")).toList())
        .isEmpty();
  }

  @Test
  void linksStayIfTheNewAddressLeadsToTheSameEngine() {
    answer = List.of(MYSQL);
    EngineLink old = connect();
    answer = List.of(ALSO_MYSQL);
    connect();
    Await.until(
        "the comparison",
        () -> opened.stream().filter(link -> link.closed().isDone()).count() >= 2);
    assertThat(old.closed().isDone()).isFalse();
  }

  @Test
  void firstAddressThatAnswersIsKeptWhateverTheOrder() {
    answer = List.of(DOWN, MARIADB, MYSQL);
    assertThat(connect().serverVersion()).contains("MariaDB");
    answer = List.of(MYSQL, MARIADB);
    assertThat(connect().serverVersion()).contains("MariaDB");
  }

  @Test
  void lastAnswerOutlastsAFailingOrSilentResolver() {
    assertThat(assertThrows(CompletionException.class, this::connect))
        .hasMessageThat()
        .endsWith("at db:3306: the host is unknown");
    answer = List.of(MYSQL);
    connect();
    answer = List.of();
    assertThat(connect().serverVersion()).startsWith("8.");
    dnsAnswers = new CompletableFuture<>();
    assertThat(connect().serverVersion()).startsWith("8.");
  }
}
