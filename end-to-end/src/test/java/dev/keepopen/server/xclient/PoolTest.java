package dev.keepopen.server.xclient;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.xclient.Peer.failure;
import static dev.keepopen.server.xclient.Peer.value;
import static dev.keepopen.xclient.BlockingClient.await;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Expectation;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XException;
import dev.keepopen.xclient.XPool;
import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

final class PoolTest {
  @ParameterizedTest
  @EnumSource
  void borrowersShareFewConnectionsAndNoState(Peer peer) {
    Set<XClient> clients = ConcurrentHashMap.newKeySet();
    try (XPool pool = XClient.to(peer.url("ssl-mode=DISABLED")).pool(3)) {
      Function<XClient, CompletableFuture<Reply>> work =
          client -> {
            clients.add(client);
            CompletableFuture<Reply> seen = client.sql("SELECT @a, DATABASE()");
            client.sql("SET @a = 1");
            client.sql("USE mysql");
            client.expect(Expectation.NO_ERROR);
            client.sql("SELECT nothing");
            return seen;
          };
      for (CompletableFuture<Reply> seen :
          IntStream.range(0, 60).parallel().mapToObj(i -> pool.use(work)).toList()) {
        assertThat(await(seen).rows().toString()).isEqualTo("[[null, test]]");
      }
      assertThat(clients.size()).isAtMost(3);
    }
  }

  @ParameterizedTest
  @EnumSource
  void killedConnectionIsReplaced(Peer peer) {
    try (XPool pool = XClient.to(peer.url("")).pool(1);
        BlockingClient admin = peer.connect()) {
      XClient killed = idleClient(pool);
      admin.execute(
          Requests.admin("kill_client", Map.of("id", BigInteger.valueOf(killed.clientId()))));
      XException reason = await(killed.closed());
      if (peer == Peer.KEEPOPEN) { // MySQL 8.0.15 tells only a connection's first login.
        assertThat(reason.code()).isEqualTo(3169);
      }
      Await.until("the pool to drop it", () -> pool.idleCount() == 0);
      assertThat(value(await(pool.use(client -> client.sql("SELECT 1"))))).isEqualTo("1");
    }
  }

  @Test
  void idleAndShutdownNoticesEmptyThePool() {
    Keepopen server = TestServer.MYSQL.builder().start();
    try (server;
        XPool pool = XClient.to(server.xUrl("")).pool(1)) {
      try (XPool.Lease lease = await(pool.acquire())) {
        lease.client().sql("SET mysqlx_wait_timeout = 1");
        assertThat(await(lease.client().closed()).code()).isEqualTo(1810);
      }
      XClient last = idleClient(pool);
      server.close();
      assertThat(await(last.closed()).code()).isEqualTo(1053);
      Await.until("the pool to drop it", () -> pool.idleCount() == 0);
    }
  }

  @Test
  void borrowerWhoGaveUpLosesNoConnectionAndClosingFailsTheRest() {
    XPool pool = XClient.to(Peer.KEEPOPEN.url("")).pool(1);
    XPool.Lease first = await(pool.acquire());
    XClient client = first.client();
    pool.acquire().cancel(false);
    CompletableFuture<XPool.Lease> second = pool.acquire();
    CompletableFuture<XPool.Lease> third = pool.acquire();
    first.close();
    first.close();
    assertThrows(IllegalStateException.class, first::client);
    assertThat(await(second).client()).isSameInstanceAs(client);
    pool.close();
    assertThrows(IllegalStateException.class, () -> await(third));
    await(second).close();
    assertThat(await(client.closed())).hasMessageThat().contains("client has closed");
  }

  @Test
  void everyBorrowerLearnsOfARefusedLogin() {
    try (XPool pool = XClient.to(Peer.KEEPOPEN.url("")).password("wrong").pool(1)) {
      for (CompletableFuture<?> borrower : List.of(pool.acquire(), pool.acquire())) {
        assertThat(failure(borrower).code()).isEqualTo(1045);
      }
    }
  }

  private static XClient idleClient(XPool pool) {
    XClient client = await(pool.use(CompletableFuture::completedFuture));
    Await.until("the reset", () -> pool.idleCount() == 1);
    return client;
  }
}
