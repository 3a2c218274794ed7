package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.accounts.AccountSessions;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkConnector;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.LinkImage;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Connects a pool's links, and moves them between loops and logins. */
final class LinkOpener implements LinkPool.Lender {
  private static final Duration FIRST_PAUSE = Duration.ofMillis(10);

  /**
   * The engine counts a closed link a little longer than we do. So a login is refused for its
   * account's limit only after this many pauses, each twice as long as the one before.
   */
  private static final int PAUSES = 7;

  private final LinkPool pool;
  private final LinkConnector connector;
  private final Node node;
  private final Cluster cluster;
  private final LoginCheck check;

  LinkOpener(LinkPool pool, LinkConnector connector, Node node, Cluster cluster) {
    this.pool = pool;
    this.connector = connector;
    this.node = node;
    this.cluster = cluster;
    check = new LoginCheck(node, cluster);
  }

  @Override
  public void open(LinkPool.Ticket ticket, @Nullable PooledLink replaced) {
    LinkRequest request = ticket.request;
    int epoch = cluster.privilegeEpoch();
    (replaced == null ? completedFuture(null) : replaced.connection().closed())
        .thenComposeAsync(closed -> mayLogIn(request), request.loop())
        .thenCompose(may -> may ? connect(request) : failedFuture(denial(request)))
        .whenComplete(
            (connection, failure) -> {
              if (failure != null) {
                noteRefusal(failure, request);
                if (!pool.openingFailed(ticket, failure)) {
                  failOrPostpone(ticket, ErrorCode.unwrap(failure));
                }
                return;
              }
              PooledLink link = new PooledLink(connection, node, pool, request, newImage(request));
              link.loginEpoch = epoch;
              request.login().noteWorking(epoch);
              connection.onLoss(reason -> lost(link, reason));
              pool.opened(link, ticket);
              ticket.result.complete(link);
            });
  }

  /** Completes on the request's loop. */
  private CompletableFuture<Boolean> mayLogIn(LinkRequest request) {
    CompletableFuture<Boolean> may =
        request.isLogin() ? completedFuture(true) : check.sinceLastChange(request.login());
    return may.isDone() ? may : may.thenApplyAsync(answer -> answer, request.loop());
  }

  private CompletableFuture<EngineLink> connect(LinkRequest request) {
    SharedLogin login = request.login();
    CompletableFuture<EngineLink> connected =
        connector.connect(
            request.loop(), login.options(), login.credential(), loginSchema(request));
    // After a change of user nothing is left of init_connect.
    return request.purpose() == LinkRequest.Purpose.CHANGE_OF_USER
            && login.account().runsInitConnect()
        ? connected.thenCompose(link -> changeUser(link, request).thenApply(changed -> link))
        : connected;
  }

  private static CompletableFuture<Void> changeUser(EngineLink link, LinkRequest request) {
    return Batch.guard(
        link, request.loop(), link.changeUser(request.login().credential(), loginSchema(request)));
  }

  private void lost(PooledLink link, SqlError reason) {
    pool.lose(link);
    LinkHolder holder = link.holder;
    if (holder != null) {
      holder.linkLost(link, reason);
    }
  }

  @Override
  public void lend(
      PooledLink link, LinkPool.Ticket ticket, boolean needsLogin, boolean lastOfItsLogin) {
    EventLoop loop = ticket.request.loop();
    loop.execute(
        () ->
            link.connection()
                .moveTo(loop)
                .whenComplete(
                    (moved, failure) -> {
                      if (failure != null || link.isLost()) {
                        pool.discard(link);
                        pool.requeue(ticket);
                      } else if (!needsLogin) {
                        ticket.result.complete(link);
                      } else if (lastOfItsLogin && node.equals(cluster.preferred())) {
                        logInUnlessIrreplaceable(link, ticket);
                      } else {
                        logInUnlessRefused(link, ticket);
                      }
                    }));
  }

  /** After a change of password or a lock, this link is all that its sessions have. */
  private void logInUnlessIrreplaceable(PooledLink link, LinkPool.Ticket ticket) {
    SharedLogin present = link.login;
    check
        .now(present)
        .thenAcceptAsync(
            replaceable -> {
              // If a client brings that very login, the engine has to answer it.
              if (replaceable
                  || (ticket.request.isLogin() && present.equals(ticket.request.login()))) {
                logInUnlessRefused(link, ticket);
                return;
              }
              lockOut(present);
              pool.takeBack(link);
              pool.requeue(ticket);
            },
            ticket.request.loop());
  }

  private void logInUnlessRefused(PooledLink link, LinkPool.Ticket ticket) {
    LinkRequest request = ticket.request;
    mayLogIn(request)
        .thenAccept(
            may -> {
              if (may) {
                logIn(link, ticket);
              } else {
                lockOut(request.login());
                pool.takeBack(link);
                refused(ticket, denial(request));
              }
            });
  }

  private void logIn(PooledLink link, LinkPool.Ticket ticket) {
    LinkRequest request = ticket.request;
    EngineLink connection = link.connection();
    if (request.needsNewConnection() || !connection.options().equals(request.login().options())) {
      pool.replace(link, ticket);
      return;
    }
    int epoch = cluster.privilegeEpoch();
    Batch batch = new Batch(connection, request.loop());
    // A role outlives a change of user, and would lend the next account its rights.
    CompletableFuture<?> withoutRole =
        "".equals(link.image().role) ? completedFuture(null) : batch.add("SET ROLE NONE");
    batch
        .send()
        .thenCompose(answered -> withoutRole)
        .exceptionally(
            failure -> {
              throw ErrorCode.LINK_LOST.exception("its role could not be dropped");
            })
        .thenCompose(none -> changeUser(connection, request))
        .whenComplete(
            (done, failure) -> {
              if (failure == null) {
                request.login().noteWorking(epoch);
                link.setImage(newImage(request));
                pool.loggedIn(link, request.login(), epoch);
                ticket.result.complete(link);
              } else {
                noteRefusal(failure, request);
                pool.discard(link);
                refused(ticket, failure);
              }
            });
  }

  private void refused(LinkPool.Ticket ticket, Throwable failure) {
    if (ErrorCode.LINK_LOST.matches(failure) || pool.dependsOnOldLinks(ticket.request)) {
      pool.requeue(ticket);
    } else {
      failOrPostpone(ticket, failure);
    }
  }

  /** A session that has been admitted waits for a link, whatever MAX_USER_CONNECTIONS says. */
  private void failOrPostpone(LinkPool.Ticket ticket, Throwable failure) {
    if (!AccountSessions.isRefusal(failure)
        || (ticket.request.isLogin() && ticket.refusals == PAUSES)) {
      ticket.result.completeExceptionally(failure);
      return;
    }
    Duration pause = FIRST_PAUSE.multipliedBy(1L << Math.min(ticket.refusals++, PAUSES - 1));
    if (pool.postpone(ticket, pause)) {
      makeRoomFor(ticket.request.login(), node);
    }
  }

  /** The account's idle links count toward its MAX_USER_CONNECTIONS. */
  static void makeRoomFor(SharedLogin login, Node node) {
    node.pool().closeIdleLinksOf(login.account());
    node.reserve().closeIdleLinksOf(login.account());
  }

  private void noteRefusal(Throwable failure, LinkRequest request) {
    if (!request.isLogin() && cluster.refusesAccount(failure)) {
      lockOut(request.login());
    }
  }

  /** What the engine would have answered. */
  private static SqlException denial(LinkRequest request) {
    Account account = request.login().account();
    return ErrorCode.ACCESS_DENIED.exception(account.user(), account.host(), "YES");
  }

  /** Only a client's login may fail for its schema. A restore selects it, or does without. */
  private static String loginSchema(LinkRequest request) {
    return request.isLogin() ? request.schema() : "";
  }

  private LinkImage newImage(LinkRequest request) {
    LinkImage image = new LinkImage(loginSchema(request), node.defaults());
    // An account's limits and init_connect can have set variables. Only its client may keep those.
    image.needsReset = !request.isLogin();
    return image;
  }

  /** A replica may just be behind with the accounts. */
  private void lockOut(SharedLogin login) {
    if (node.equals(cluster.preferred())) {
      pool.lockOut(login);
    }
  }
}
