package dev.keepopen.session.cluster;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.primitives.Ints;
import com.google.common.reflect.Reflection;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.accounts.StoredPassword;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkOptions;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.LinkImage;
import dev.keepopen.session.operations.Pin;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.concurrent.MockTicker;
import io.netty.util.concurrent.Ticker;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The pool's decisions, with a fake clock and links that do nothing. */
final class LinkPoolTest implements LinkPool.Lender {
  private final MockTicker clock = Ticker.newMockTicker();
  private final EmbeddedChannel loop = EmbeddedChannel.builder().ticker(clock).build();
  private SharedLogin.Registry logins = new SharedLogin.Registry(0);
  private final Queue<LinkPool.Ticket> opening = new ArrayDeque<>();
  private LinkPool pool;

  private final class Client implements LinkHolder {
    final SharedLogin login;
    LinkPool.Ticket ticket;
    PooledLink link;
    boolean loggedIn;
    boolean asked;

    Client(String user) {
      Account account = Account.of(user, "%", new StoredPassword("", Bytes.EMPTY));
      login = logins.of(account, Credential.of(user, ""), LinkOptions.PLAIN);
      login.sessionStarted();
    }

    Client ask() {
      LinkRequest.Purpose purpose = LinkRequest.Purpose.COMMAND;
      ticket =
          new LinkPool.Ticket(
              new LinkRequest(this, loop.eventLoop(), login, purpose, "", null, 0, link, null));
      link = null;
      pool.enqueue(ticket);
      return this;
    }

    @Override
    public Set<Pin> pins() {
      return Set.of();
    }

    @Override
    public boolean hasEnded() {
      return false;
    }

    @Override
    public void askToYield() {
      asked = true;
    }

    @Override
    public void linkLost(PooledLink lost, SqlError reason) {}
  }

  @Override
  public void open(LinkPool.Ticket ticket, PooledLink replaced) {
    opening.add(ticket);
  }

  @Override
  public void lend(PooledLink link, LinkPool.Ticket ticket, boolean needsLogin, boolean last) {
    Client client = (Client) ticket.request.holder();
    client.link = link;
    client.loggedIn = needsLogin;
    if (needsLogin) {
      pool.loggedIn(link, client.login, 0);
    }
  }

  private void finishOpening() {
    for (LinkPool.Ticket ticket; (ticket = opening.poll()) != null; ) {
      CompletableFuture<Void> closed = new CompletableFuture<>();
      EngineLink connection =
          Reflection.newProxy(
              EngineLink.class,
              (proxy, method, arguments) -> {
                if (method.getName().equals("close")) {
                  closed.complete(null);
                }
                return closed;
              });
      PooledLink link =
          new PooledLink(connection, null, pool, ticket.request, new LinkImage("", null));
      ((Client) ticket.request.holder()).link = link;
      pool.opened(link, ticket);
    }
  }

  private List<Client> start(int capacity, boolean adaptive, int clients) {
    pool = new LinkPool(new LinkPool.Size(capacity, adaptive), loop.eventLoop(), own -> this);
    List<Client> all = Stream.generate(() -> new Client("app").ask()).limit(clients).toList();
    finishOpening();
    return new ArrayList<>(all);
  }

  private void pass(long millis) {
    clock.advance(millis, MILLISECONDS);
    loop.runPendingTasks();
    finishOpening();
  }

  @Test
  void fullPoolServesItsQueueInOrder() {
    List<Client> clients = start(2, false, 4);
    assertThat(pool.links().size()).isEqualTo(2);
    assertThat(pool.isWanted()).isTrue();

    pool.release(clients.get(1).link, 1);
    assertThat(clients.get(2).link).isSameInstanceAs(clients.get(1).link);
    assertThat(clients.get(3).link).isNull();

    pool.release(clients.get(0).link, 1);
    assertThat(clients.get(3).link).isSameInstanceAs(clients.get(0).link);
    assertThat(pool.isWanted()).isFalse();
  }

  @Test
  void sessionGetsBackTheLinkThatNobodyElseHasUsed() {
    List<Client> clients = start(2, false, 2);
    PooledLink own = clients.get(0).link;
    clients.forEach(client -> pool.release(client.link, 1));
    assertThat(clients.get(0).ask().link).isSameInstanceAs(own);
  }

  @Test
  void onlyHoldersThatMayYieldAreAskedAndOnlyAsManyAsWait() {
    List<Client> clients = start(3, false, 3);
    pool.pause(clients.get(0).link, false);
    pool.pause(clients.get(1).link, true);
    pool.pause(clients.get(2).link, true);
    new Client("app").ask();
    assertThat(clients.stream().map(client -> client.asked).toList())
        .containsExactly(false, true, false)
        .inOrder();

    pool.resume(clients.get(1).link);
    assertThat(clients.get(2).asked).isTrue();
  }

  @Test
  void otherAccountLogsTheLinkInAndIsNotOvertakenForEver() {
    Client holder = start(1, false, 1).get(0);
    Client other = new Client("reports").ask();
    for (int turn = 0; turn < 3 && other.link == null; turn++) {
      Client next = new Client("app").ask();
      pool.release(holder.link, 1);
      holder = next;
    }
    assertThat(other.loggedIn).isTrue();
  }

  @Test
  void busyAccountsSettleOnLinksOfTheirOwn() {
    List<Client> clients = start(16, false, 64);
    IntStream.range(0, 192).forEach(i -> clients.add(new Client("other" + i % 3).ask()));
    Random random = new Random(1);
    int logins = 0;
    int[] served = new int[clients.size()];
    for (int i = 0; i < 10_000; i++) {
      List<Client> running = clients.stream().filter(client -> client.link != null).toList();
      Client done = running.get(random.nextInt(running.size()));
      logins += done.loggedIn ? 1 : 0;
      served[clients.indexOf(done)]++;
      pool.release(done.link, 1);
      done.ask();
    }
    assertThat(logins).isLessThan(200);
    assertThat(Ints.min(served)).isGreaterThan(Ints.max(served) / 2);
  }

  @Test
  void defaultPoolGrowsOnlyOnceStatementsBlock() {
    start(100, true, 40);
    pass(5);
    assertThat(pool.links().size()).isEqualTo(Concurrency.LEAST);
    pass(20);
    assertThat(pool.links().size()).isEqualTo(2 * Concurrency.LEAST);
  }

  @Test
  void defaultPoolGrowsAtOnceWhenASessionPins() {
    List<Client> clients = start(100, true, Concurrency.LEAST + 2);
    pool.pause(clients.get(0).link, false);
    assertThat(opening).containsExactly(clients.get(Concurrency.LEAST).ticket);
  }

  @Test
  void engineThatTakesNoMoreConnectionsIsLikeAFullPool() {
    Client first = start(5, false, 1).get(0);
    Client second = new Client("app").ask();
    assertThat(pool.openingFailed(opening.remove(), ErrorCode.TOO_MANY_CONNECTIONS.exception()))
        .isTrue();
    assertThat(opening).isEmpty();
    pool.release(first.link, 1);
    assertThat(second.link).isSameInstanceAs(first.link);
  }

  @Test
  void discardedLinkCountsUntilItHasClosed() {
    List<Client> clients = start(1, false, 2);
    pool.discard(clients.get(0).link);
    assertThat(opening).isEmpty();
    loop.runPendingTasks();
    assertThat(opening).containsExactly(clients.get(1).ticket);
  }

  @Test
  void accountAtItsCapWaitsWhileOthersAreServed() {
    logins = new SharedLogin.Registry(2);
    List<Client> greedy = start(4, false, 4);
    assertThat(pool.links()).hasSize(2);
    Client other = new Client("reports").ask();
    finishOpening();
    assertThat(other.link).isNotNull();
    pool.release(other.link, 1);
    assertThat(greedy.get(2).link).isNull();
    assertThat(pool.tryTake(other.ticket.request)).isSameInstanceAs(other.link);
    pool.pause(other.link, true);
    pool.pause(greedy.get(1).link, true);
    assertThat(List.of(other.asked, greedy.get(1).asked)).containsExactly(false, true).inOrder();
    pool.release(greedy.get(1).link, 1);
    assertThat(greedy.get(2).link).isSameInstanceAs(greedy.get(1).link);
    pool.discard(greedy.get(0).link);
    pass(0);
    assertThat(greedy.get(3).link).isNotNull();
    assertThat(pool.links()).hasSize(3);
  }

  @Test
  void postponedTicketTakesAFreedLinkOrElseTriesAgainLater() {
    Client first = start(5, false, 1).get(0);
    List<Client> refused = List.of(new Client("app").ask(), new Client("app").ask());
    for (Client client : refused) {
      pool.openingFailed(opening.remove(), ErrorCode.TOO_MANY_USER_CONNECTIONS.exception("app"));
      assertThat(pool.postpone(client.ticket, Duration.ofMillis(10))).isTrue();
    }
    pool.release(first.link, 1);
    pass(9);
    assertThat(refused.stream().filter(client -> client.link != null).count()).isEqualTo(1);
    pass(1);
    assertThat(pool.links()).hasSize(2);
  }

  @Test
  void withdrawnTicketGetsNoLink() {
    List<Client> clients = start(1, false, 2);
    assertThat(pool.withdraw(clients.get(1).ticket)).isTrue();
    pool.release(clients.get(0).link, 1);
    assertThat(clients.get(1).link).isNull();
  }

  @Test
  void idleLinksCloseButForTheLastOfAnAccountWithSessions() {
    start(3, false, 3).forEach(client -> pool.release(client.link, 1));
    clock.advance(61, SECONDS);
    pool.tidy();
    loop.runPendingTasks();
    assertThat(pool.links().size()).isEqualTo(1);
  }

  @Test
  void refusalFailsTheQueueAndAsksHoldersToYield() {
    List<Client> clients = start(1, false, 2);
    pool.refuse(ErrorCode.INTERRUPTED.error());
    pool.pause(clients.get(0).link, true);
    loop.runPendingTasks();
    assertThat(clients.get(1).ticket.result.isCompletedExceptionally()).isTrue();
    assertThat(clients.get(0).asked).isTrue();
  }
}
