package dev.keepopen.session.cluster;

import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.cluster.LinkPool.Ticket;
import dev.keepopen.session.cluster.PooledLink.Status;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Decides for each waiting session whether it gets an idle link, a new one, or one that its holder
 * is asked for. Use it under the pool's lock.
 */
final class Dispatcher {
  /** Which links a ticket can be given. */
  enum Reach {
    ANY,
    /** Its account has as many as its cap allows. */
    OF_ITS_ACCOUNT,
    /** Its account has changed, or the engine takes no more connections of it. */
    LOGGED_IN
  }

  private final LinkPool.Lender lender;
  private final PoolLinks links;
  private final WaitQueue waiting;
  private final Concurrency concurrency;
  private final List<Ticket> opening = new ArrayList<>();
  private LinkPool.Size size;
  private int limit; // Below the capacity while the engine takes no more connections.

  /** Somebody waits who could use any link. Those out of whose reach it is need not be heeded. */
  private boolean contended;

  Dispatcher(
      LinkPool.Size size,
      LinkPool.Lender lender,
      PoolLinks links,
      WaitQueue waiting,
      Concurrency concurrency) {
    this.size = size;
    this.lender = lender;
    this.links = links;
    this.waiting = waiting;
    this.concurrency = concurrency;
    limit = size.capacity();
  }

  void resize(LinkPool.Size newSize) {
    size = newSize;
    limit = newSize.capacity();
  }

  void setLimit(int mostLinks) {
    limit = mostLinks;
  }

  /** A link that is ready on the request's loop, if that overtakes nobody who could use it. */
  @Nullable PooledLink tryTake(LinkRequest request) {
    if (contended || !hasRoomToRun(0)) {
      return null;
    }
    PooledLink link = choose(request, Reach.ANY);
    if (link == null || !link.loop.equals(request.loop()) || LinkMatch.needsLogin(link, request)) {
      return null;
    }
    links.idle().remove(link);
    hand(link, request);
    return link;
  }

  /** Gives a link that has just become idle to a session that it suits, if one waits. */
  void offer(PooledLink link) {
    Ticket suited = hasRoomToRun(0) ? waiting.takeSuited(link, links) : null;
    ReadBatch batch = suited == null ? null : waiting.takeBatch(link, suited, links.running());
    if (batch != null) {
      links.setStatus(link, Status.RUNNING);
      link.holder = batch;
      link.loop.execute(batch::start);
    } else if (suited != null) {
      lend(link, suited);
    } else {
      links.idle().addFirst(link);
    }
  }

  /** Serves the queue from its start, as far as it can be served. */
  void serve() {
    int promised = 0; // Tickets that get the link of a holder who has been asked for it.
    Set<SharedLogin> stuck = Set.of(); // Logins for which nothing is within reach.
    contended = false;
    for (Iterator<Ticket> queue = waiting.iterator(); queue.hasNext(); ) {
      Ticket ticket = queue.next();
      LinkRequest request = ticket.request;
      if (!request.isLogin() && stuck.contains(request.login())) {
        continue;
      }
      Reach reach = reachOf(ticket);
      if (!hasRoomToRun(promised + opening.size())) {
        contended = true;
        break;
      }
      PooledLink link = choose(request, reach);
      if (link != null) {
        queue.remove();
        links.idle().remove(link);
        lend(link, ticket);
      } else if (reach != Reach.ANY) {
        askWithinReach(request, reach);
        if (!request.isLogin()) {
          stuck = ImmutableSet.<SharedLogin>builder().addAll(stuck).add(request.login()).build();
        }
      } else if (request.login().needsOwnLink() || (mayOpen() && isSmall())) {
        queue.remove();
        open(ticket, null);
      } else if (promised < links.asked().size() || links.askFor(any -> true)) {
        promised++;
        contended = true;
      } else if (mayOpen()) {
        queue.remove();
        open(ticket, null);
      } else {
        contended = true;
        if (!links.anyAboveCap()) {
          break;
        }
      }
    }
  }

  /** Opens a link above the capacity for a session that needs its own, if its account may. */
  boolean tryOpenOwn(Ticket ticket) {
    boolean opens = ticket.request.login().needsOwnLink() && reachOf(ticket) == Reach.ANY;
    if (opens) {
      open(ticket, null);
    }
    return opens;
  }

  Reach reachOf(Ticket ticket) {
    if (ticket.postponed || dependsOnOldLinks(ticket.request)) {
      return Reach.LOGGED_IN;
    }
    return isAtCap(ticket.request.login()) ? Reach.OF_ITS_ACCOUNT : Reach.ANY;
  }

  boolean dependsOnOldLinks(LinkRequest request) {
    return request.login().isLockedOut() && !request.isLogin() && links.anyOpenFor(request.login());
  }

  private boolean isAtCap(SharedLogin login) {
    if (login.accountCap() == 0) {
      return false;
    }
    int count = links.countedFor(login.account());
    for (Ticket ticket : opening) {
      count += ticket.request.login().account().isSameAs(login.account()) ? 1 : 0;
    }
    return count >= login.accountCap();
  }

  private static boolean isWithin(Reach reach, PooledLink link, LinkRequest request) {
    return switch (reach) {
      case ANY -> !request.login().needsOwnLink();
      case OF_ITS_ACCOUNT -> link.login.account().isSameAs(request.login().account());
      case LOGGED_IN -> !LinkMatch.needsLogin(link, request);
    };
  }

  /** One holder at a time. The queue is served again when it answers. */
  private void askWithinReach(LinkRequest request, Reach reach) {
    Predicate<PooledLink> useful =
        link ->
            reach == Reach.LOGGED_IN
                ? link.login.equals(request.login()) && !request.isLogin()
                : isWithin(reach, link, request);
    if (links.asked().stream().noneMatch(useful)) {
      links.askFor(useful);
    }
  }

  /** The best idle link; null if there is none, or if a new one would be better. */
  private @Nullable PooledLink choose(LinkRequest request, Reach reach) {
    PooledLink previous = request.previous();
    if (previous != null
        && previous.pool().isServedBy(this)
        && previous.status == Status.IDLE
        && LinkMatch.of(previous, request) == LinkMatch.OWN) {
      return previous;
    }
    PooledLink best = null;
    LinkMatch match = LinkMatch.NONE;
    for (PooledLink link : links.idle()) {
      LinkMatch candidate = LinkMatch.of(link, request);
      if (candidate.isBetterThan(match) && isWithin(reach, link, request)) {
        best = link;
        match = candidate;
      }
      if (match.isBetterThan(LinkMatch.EQUAL)) {
        return best;
      }
    }
    if (best == null || reach != Reach.ANY) {
      return best;
    }
    // A few sessions keep a link each, and so see their own status counters.
    boolean displaces =
        LinkMatch.UNUSED_LOGIN.isBetterThan(match)
            || (!LinkMatch.isVacant(best)
                && match.isBetterThan(LinkMatch.UNUSED_LOGIN)
                && isSmall());
    return displaces && mayOpen() ? null : best;
  }

  private void lend(PooledLink link, Ticket ticket) {
    boolean needsLogin = LinkMatch.needsLogin(link, ticket.request);
    boolean last = needsLogin && links.isLastOfItsLogin(link);
    hand(link, ticket.request);
    link.loggingIn = needsLogin;
    lender.lend(link, ticket, needsLogin, last);
  }

  void hand(PooledLink link, LinkRequest request) {
    links.setStatus(link, Status.RUNNING);
    link.holder = request.holder();
    link.lentFor = request.login();
    link.loop = request.loop();
  }

  /** {@link #openingEnded} has to follow. */
  void open(Ticket ticket, @Nullable PooledLink replaced) {
    opening.add(ticket);
    lender.open(ticket, replaced);
  }

  void openingEnded(Ticket ticket) {
    opening.remove(ticket);
  }

  private boolean hasRoomToRun(int planned) {
    return !size.adaptive() || links.running() + planned < concurrency.limit();
  }

  private boolean mayOpen() {
    return links.counted() + opening.size() < limit;
  }

  private boolean isSmall() {
    return !size.adaptive() || links.size() + opening.size() < Concurrency.LEAST;
  }
}
