package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.accounts.AccountRows;
import java.util.concurrent.CompletableFuture;

/**
 * Finds out whether a login still works, without risking a link: a refused change of user closes
 * the link, and each refusal counts toward the engine's lock after failed logins.
 */
final class LoginCheck {
  private final Node node;
  private final Cluster cluster;

  LoginCheck(Node node, Cluster cluster) {
    this.node = node;
    this.cluster = cluster;
  }

  /** Like {@link #now}, but it asks only if some account has changed since the last answer. */
  CompletableFuture<Boolean> sinceLastChange(SharedLogin login) {
    return login.workedAt(cluster.privilegeEpoch()) ? completedFuture(true) : now(login);
  }

  /** A locked-out login works again once its account is unlocked or has its old password back. */
  void again(SharedLogin login) {
    if (node.equals(cluster.preferred()) && login.claimCheck(cluster.privilegeEpoch())) {
      now(login);
    }
  }

  /** True also if there is no telling. Completes on any thread. */
  CompletableFuture<Boolean> now(SharedLogin login) {
    int epoch = cluster.privilegeEpoch();
    return AccountRows.reread(login.account(), node.service(), cluster.engine())
        .thenCompose(later -> later.map(row -> worksFor(login, row)).orElse(completedFuture(false)))
        .handle(
            (works, unknown) -> {
              if (unknown == null && works) {
                login.noteWorking(epoch);
              }
              return unknown != null || works;
            });
  }

  private CompletableFuture<Boolean> worksFor(SharedLogin login, Account later) {
    if (login.account().logsInAs(later)) {
      return completedFuture(true);
    }
    if (!later.mayAccept(login.credential())) {
      return completedFuture(false);
    }
    return login.tryOnce(
        later,
        () ->
            node.accountConnections()
                .tryLogin(login)
                .handle((done, failure) -> failure == null || !cluster.refusesAccount(failure)));
  }
}
