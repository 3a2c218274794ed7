package dev.keepopen.session.cluster;

import static java.util.stream.Collectors.joining;

import com.google.common.collect.Multiset;
import com.google.common.collect.Multisets;
import com.google.common.collect.TreeMultiset;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.errors.ErrorCode;
import java.time.Duration;
import java.util.Collection;
import java.util.List;

/** Explains to a session why it got no link. */
final class FullPool {
  private static final int MOST_ACCOUNTS = 3;

  private FullPool() {}

  /** Call it under the pool's lock. */
  static SqlException error(
      LinkPool.Ticket ticket,
      Dispatcher.Reach reach,
      Collection<PooledLink> links,
      int capacity,
      Duration waited) {
    Account account = ticket.request.login().account();
    if (reach == Dispatcher.Reach.ANY && ticket.refusals == 0) {
      return ErrorCode.NO_FREE_LINK.exception(
          capacity, waited.toSeconds(), uses(links) + pinningAccounts(links));
    }
    List<PooledLink> own =
        links.stream().filter(link -> link.lentFor.account().isSameAs(account)).toList();
    String cause =
        ticket.refusals > 0
            ? "max_user_connections allows it no more"
            : reach == Dispatcher.Reach.OF_ITS_ACCOUNT
                ? "it has as many as the cap per account allows"
                : "no more can be opened since the account was changed, locked or dropped";
    return ErrorCode.NO_FREE_ACCOUNT_LINK.exception(
        account, waited.toSeconds(), own.isEmpty() ? "all are elsewhere" : uses(own), cause);
  }

  /** Such as {@code 2 busy, 1 pinned by transaction}. */
  private static String uses(Collection<PooledLink> links) {
    Multiset<String> uses = TreeMultiset.create();
    for (PooledLink link : links) {
      LinkHolder holder = link.holder;
      if (holder != null) {
        uses.add(
            holder.pins().stream()
                .findFirst()
                .map(pin -> "pinned by " + pin.label().replace('_', ' '))
                .orElse("busy"));
      }
    }
    return uses.entrySet().stream()
        .map(use -> use.getCount() + " " + use.getElement())
        .collect(joining(", "));
  }

  /** Such as {@code ; shop@% pins 28, cron@% pins 2}. */
  private static String pinningAccounts(Collection<PooledLink> links) {
    Multiset<String> accounts = TreeMultiset.create();
    for (PooledLink link : links) {
      LinkHolder holder = link.holder;
      if (holder != null && !holder.pins().isEmpty() && !link.login.needsOwnLink()) {
        accounts.add(link.lentFor.account().name());
      }
    }
    return accounts.isEmpty()
        ? ""
        : Multisets.copyHighestCountFirst(accounts).entrySet().stream()
            .limit(MOST_ACCOUNTS)
            .map(account -> account.getElement() + " pins " + account.getCount())
            .collect(joining(", ", "; ", ""));
  }
}
