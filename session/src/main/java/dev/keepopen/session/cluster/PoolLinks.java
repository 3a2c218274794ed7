package dev.keepopen.session.cluster;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.cluster.PooledLink.Status;
import io.netty.util.concurrent.Ticker;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/** The links of one pool, by what they are doing. Use it under the pool's lock. */
final class PoolLinks {
  private final Ticker clock;
  private final Set<PooledLink> all = new HashSet<>();
  private final Deque<PooledLink> idle = new ArrayDeque<>();
  private final Set<PooledLink> yieldable = new LinkedHashSet<>();
  private final Set<PooledLink> asked = new HashSet<>();
  private int running;
  private boolean anyAboveCap;

  PoolLinks(Ticker clock) {
    this.clock = clock;
  }

  /** Those that are closing are among them. */
  Set<PooledLink> all() {
    return all;
  }

  /** The one that was used last comes first. */
  Deque<PooledLink> idle() {
    return idle;
  }

  int size() {
    return all.size();
  }

  int running() {
    return running;
  }

  long runningFor(SharedLogin login) {
    return all.stream()
        .filter(link -> link.status == Status.RUNNING && link.lentFor.equals(login))
        .count();
  }

  /** How many count toward the pool's capacity. */
  int counted() {
    return all.size()
        - (anyAboveCap ? (int) all.stream().filter(PoolLinks::isAboveCap).count() : 0);
  }

  /** The same without those that are closing. */
  long countedOpen() {
    return all.stream().filter(link -> link.status != Status.CLOSED && !isAboveCap(link)).count();
  }

  /** How many count toward the account's cap. */
  int countedFor(Account account) {
    int count = 0;
    for (PooledLink link : all) {
      count += link.lentFor.account().isSameAs(account) && !isKept(link) && !link.setAside ? 1 : 0;
    }
    return count;
  }

  boolean anyAboveCap() {
    return anyAboveCap;
  }

  /** Call it when {@link #isAboveCap} may have changed for some link. */
  void recount() {
    anyAboveCap = all.stream().anyMatch(PoolLinks::isAboveCap);
  }

  private static boolean isAboveCap(PooledLink link) {
    return isKept(link) || link.login.needsOwnLink() || link.setAside;
  }

  /** Whether it stays open for sessions that could not log another in. */
  static boolean isKept(PooledLink link) {
    return link.login.isLockedOut() && link.login.hasSessions();
  }

  boolean anyOpenFor(SharedLogin login) {
    return all.stream().anyMatch(link -> link.status != Status.CLOSED && link.login.equals(login));
  }

  /** Whether sessions would have no link without it, should their account have changed. */
  boolean isLastOfItsLogin(PooledLink link) {
    return isKept(link)
        || (link.login.hasSessions()
            && all.stream()
                .noneMatch(
                    other ->
                        !other.equals(link)
                            && other.status != Status.CLOSED
                            && !other.loggingIn
                            && other.login.equals(link.login)));
  }

  /** False for a link that has closed. */
  @CanIgnoreReturnValue
  boolean setStatus(PooledLink link, Status status) {
    if (link.status == Status.CLOSED) {
      return false;
    }
    if (link.status == Status.HELD) {
      yieldable.remove(link);
      asked.remove(link);
    }
    running += (status == Status.RUNNING ? 1 : 0) - (link.status == Status.RUNNING ? 1 : 0);
    link.status = status;
    link.since = status == Status.BLOCKED ? link.since : clock.nanoTime();
    return true;
  }

  /** Marks those that have run for so many nanoseconds. */
  void markBlocked(long after) {
    long now = clock.nanoTime();
    for (PooledLink link : all) {
      if (link.status == Status.RUNNING && now - link.since >= after) {
        setStatus(link, Status.BLOCKED);
      }
    }
  }

  /** Its holder keeps it between commands. */
  void hold(PooledLink link, boolean mayYield) {
    if (setStatus(link, Status.HELD) && mayYield) {
      yieldable.add(link);
    }
  }

  /** Those whose holders have been asked to yield, and have not answered yet. */
  Set<PooledLink> asked() {
    return asked;
  }

  /** Asks the holder who has paused the longest for its link. False if none passes the test. */
  @CanIgnoreReturnValue
  boolean askFor(Predicate<PooledLink> test) {
    for (PooledLink link : yieldable) {
      if (test.test(link)) {
        yieldable.remove(link);
        asked.add(link);
        requireNonNull(link.holder).askToYield();
        return true;
      }
    }
    return false;
  }

  void askForAll() {
    while (!yieldable.isEmpty()) {
      askFor(link -> true);
    }
  }

  void closeIdle(Predicate<PooledLink> test) {
    for (PooledLink link : List.copyOf(idle)) {
      if (test.test(link)) {
        close(link);
      }
    }
  }

  /** It counts until its socket has closed, so the engine never sees more than the capacity. */
  void close(PooledLink link) {
    idle.remove(link);
    if (setStatus(link, Status.CLOSED)) {
      link.loop.execute(link.connection()::close);
    }
  }

  /** The engine or the network has closed it. */
  void lose(PooledLink link) {
    link.lost = link.lost || link.status != Status.CLOSED;
    idle.remove(link);
    setStatus(link, Status.CLOSED);
  }

  /** Its socket has closed. */
  void forget(PooledLink link) {
    if (link.status != Status.CLOSED) {
      lose(link);
    }
    all.remove(link);
  }
}
