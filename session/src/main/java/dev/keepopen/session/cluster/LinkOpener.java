package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.accounts.AccountRows;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkConnector;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.LinkImage;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Connects a pool's links, and moves them between loops and logins. */
final class LinkOpener implements LinkPool.Lender {
  private final LinkPool pool;
  private final LinkConnector connector;
  private final Node node;
  private final Cluster cluster;

  LinkOpener(LinkPool pool, LinkConnector connector, Node node, Cluster cluster) {
    this.pool = pool;
    this.connector = connector;
    this.node = node;
    this.cluster = cluster;
  }

  @Override
  public void open(LinkPool.Ticket ticket, @Nullable PooledLink replaced) {
    (replaced == null ? completedFuture(null) : replaced.connection().closed())
        .thenRunAsync(() -> connect(ticket), ticket.request.loop());
  }

  private void connect(LinkPool.Ticket ticket) {
    LinkRequest request = ticket.request;
    SharedLogin login = request.login();
    int epoch = cluster.privilegeEpoch();
    connector
        .connect(request.loop(), login.options(), login.credential(), loginSchema(request))
        .whenComplete(
            (connection, failure) -> {
              if (failure != null) {
                noteRefusal(failure, request);
                if (!pool.openingFailed(ticket, failure)) {
                  ticket.result.completeExceptionally(failure);
                }
                return;
              }
              PooledLink link = new PooledLink(connection, node, pool, request, newImage(request));
              link.loginEpoch = epoch;
              login.setLockedOut(false);
              connection.onLoss(reason -> lost(link, reason));
              pool.opened(link, ticket);
              ticket.result.complete(link);
            });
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
                      } else if (lastOfItsLogin) {
                        logInUnlessIrreplaceable(link, ticket);
                      } else {
                        logIn(link, ticket);
                      }
                    }));
  }

  /** After a change of password or a lock, this link is all that its sessions have. */
  private void logInUnlessIrreplaceable(PooledLink link, LinkPool.Ticket ticket) {
    SharedLogin present = link.login;
    AccountRows.stillLogsIn(present.account(), node.service(), cluster.engine())
        .whenCompleteAsync(
            (replaceable, unknown) -> {
              if (unknown != null || replaceable || present.isLockedOut()) {
                logIn(link, ticket);
              } else {
                pool.lockOut(present);
                pool.takeBack(link);
                pool.requeue(ticket);
              }
            },
            ticket.request.loop());
  }

  private void logIn(PooledLink link, LinkPool.Ticket ticket) {
    LinkRequest request = ticket.request;
    EngineLink connection = link.connection();
    if (!connection.options().equals(request.login().options())) {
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
        .thenCompose(
            none ->
                Batch.guard(
                    connection,
                    request.loop(),
                    connection.changeUser(request.login().credential(), loginSchema(request))))
        .whenComplete(
            (done, failure) -> {
              if (failure == null) {
                request.login().setLockedOut(false);
                link.setImage(newImage(request));
                pool.loggedIn(link, request.login(), epoch);
                ticket.result.complete(link);
                return;
              }
              noteRefusal(failure, request);
              pool.discard(link);
              if (ErrorCode.LINK_LOST.matches(failure) || pool.dependsOnOldLinks(request)) {
                pool.requeue(ticket);
              } else {
                ticket.result.completeExceptionally(failure);
              }
            });
  }

  private void noteRefusal(Throwable failure, LinkRequest request) {
    if (request.purpose() != LinkRequest.Purpose.CLIENT_LOGIN && cluster.refusesAccount(failure)) {
      pool.lockOut(request.login());
    }
  }

  /** Only a client's login may fail for its schema. A restore selects it, or does without. */
  private static String loginSchema(LinkRequest request) {
    return request.purpose() == LinkRequest.Purpose.CLIENT_LOGIN ? request.schema() : "";
  }

  private LinkImage newImage(LinkRequest request) {
    LinkImage image = new LinkImage(loginSchema(request), node.defaults());
    // An account's limits and init_connect can have set variables. Only its client may keep those.
    image.needsReset = request.purpose() != LinkRequest.Purpose.CLIENT_LOGIN;
    return image;
  }
}
