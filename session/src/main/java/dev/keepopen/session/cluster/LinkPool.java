package dev.keepopen.session.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.cluster.PooledLink.Status;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One node's links for clients' statements. Each method is an event, after which the {@link
 * Dispatcher} serves whoever waits. Safe to use from any thread. The slow steps are a {@link
 * Lender}'s.
 */
public final class LinkPool {
  private static final long IDLE_LIFETIME = SECONDS.toNanos(60);

  /** For a link that takes up one of its account's MAX_USER_CONNECTIONS. */
  private static final long LIMITED_IDLE_LIFETIME = SECONDS.toNanos(1);

  private static final long WATCH_INTERVAL = MILLISECONDS.toNanos(5);

  /** The engines' default limit is 16,382 for all connections together. */
  private static final int CACHED_STATEMENTS = 4096;

  /**
   * @param capacity the most links that it opens
   * @param adaptive it uses only as many as keep the engine busy
   */
  record Size(int capacity, boolean adaptive) {}

  /** Does the pool's work on links. It is called under the pool's lock, and must not block. */
  interface Lender {
    /** Ends in {@link #opened} or {@link #openingFailed}. The old link, if any, closes first. */
    void open(Ticket ticket, @Nullable PooledLink replaced);

    /**
     * Brings the link to the request's loop and login.
     *
     * @param lastOfItsLogin other sessions depend on its login if their account has changed
     */
    void lend(PooledLink link, Ticket ticket, boolean needsLogin, boolean lastOfItsLogin);
  }

  /** A place in the queue. The result completes on the request's loop. */
  static final class Ticket {
    final LinkRequest request;
    final CompletableFuture<PooledLink> result = new CompletableFuture<>();
    long number;

    /** How often the engine has had no room for another connection of its account. */
    int refusals;

    /** No link is to log in for it just now. */
    boolean postponed;

    Ticket(LinkRequest request) {
      this.request = request;
    }
  }

  private final EventLoop timer;
  private final Concurrency concurrency;
  private final PoolLinks links;
  private final WaitQueue waiting = new WaitQueue();
  private final Dispatcher dispatcher;
  private boolean watching;
  private @Nullable SqlError refusal;
  private volatile Size size;
  private volatile boolean wanted;
  private volatile int load;
  private volatile int statementLimit = CACHED_STATEMENTS;

  LinkPool(Size size, EventLoop timer, Function<LinkPool, Lender> lender) {
    this.size = size;
    this.timer = timer;
    concurrency = new Concurrency(size.capacity);
    links = new PoolLinks(timer.ticker());
    dispatcher = new Dispatcher(size, lender.apply(this), links, waiting, concurrency);
  }

  /** A link that is ready on the request's loop, if the request need not wait for one. */
  public synchronized @Nullable PooledLink tryTake(LinkRequest request) {
    PooledLink link = refusal == null ? dispatcher.tryTake(request) : null;
    load = links.running() + waiting.size();
    return link;
  }

  /** False if the ticket has to wait. */
  synchronized boolean enqueue(Ticket ticket) {
    if (refusal == null && dispatcher.tryOpenOwn(ticket)) {
      return true;
    }
    waiting.add(ticket);
    serve();
    return !waiting.endsWith(ticket);
  }

  /** False if the ticket is already being served. */
  synchronized boolean withdraw(Ticket ticket) {
    boolean removed = waiting.remove(ticket);
    serve();
    return removed;
  }

  /** Whether holders should give their links up. It is cheap to ask. */
  public boolean isWanted() {
    return wanted;
  }

  /** About how many commands run on its links or wait for one. It is cheap to ask. */
  int load() {
    return load;
  }

  /** How many prepared statements each link may keep. */
  public int statementLimit() {
    return statementLimit;
  }

  /**
   * The holder keeps its link between commands.
   *
   * @param mayYield nothing is known to pin it, so it can be asked for the link
   */
  public synchronized void pause(PooledLink link, boolean mayYield) {
    if (link.status == Status.RUNNING || link.status == Status.BLOCKED) {
      concurrency.finished(1, now() - link.since);
    }
    links.hold(link, mayYield);
    serve();
  }

  public synchronized void resume(PooledLink link) {
    boolean wasAsked = links.asked().contains(link);
    links.setStatus(link, Status.RUNNING);
    if (wasAsked) {
      serve();
    }
  }

  /** The holder keeps its link for good, so another may be opened in its place. */
  public synchronized void setAside(PooledLink link) {
    link.setAside = true;
    links.hold(link, false);
    links.recount();
    serve();
  }

  /** Takes back a link whose image is true. */
  public synchronized void release(PooledLink link, int statements) {
    concurrency.finished(statements, now() - link.since);
    link.lastUser = link.holder;
    takeBack(link);
  }

  synchronized void takeBack(PooledLink link) {
    link.holder = null;
    link.lentFor = link.login;
    link.loggingIn = false;
    boolean surplus = link.retired || links.counted() > size.capacity;
    if (refusal != null || link.login.needsOwnLink() || (surplus && !PoolLinks.isKept(link))) {
      links.close(link);
    } else if (links.setStatus(link, Status.IDLE)) {
      dispatcher.offer(link);
    }
    serve();
  }

  public synchronized void discard(PooledLink link) {
    link.holder = null;
    links.close(link);
    serve();
  }

  /** Closes a link that the ticket was given, and opens one with its options in that place. */
  synchronized void replace(PooledLink link, Ticket ticket) {
    link.holder = null;
    links.close(link);
    dispatcher.open(ticket, link);
  }

  synchronized void opened(PooledLink link, Ticket ticket) {
    dispatcher.openingEnded(ticket);
    links.all().add(link);
    links.recount();
    statementLimit = Math.max(64, CACHED_STATEMENTS / links.size());
    dispatcher.hand(link, ticket.request);
    link.connection().closed().thenRun(() -> forget(link));
    if (link.login.needsOwnLink()) {
      serve(); // While it was being opened, it counted toward the capacity.
    }
  }

  /** Returns whether the ticket waits again, for one of the links that there are. */
  synchronized boolean openingFailed(Ticket ticket, Throwable failure) {
    dispatcher.openingEnded(ticket);
    // An engine that takes no more connections is like a full pool.
    boolean full =
        ErrorCode.TOO_MANY_CONNECTIONS.matches(failure)
            && links.size() > 0
            && !ticket.request.login().needsOwnLink();
    if (full) {
      dispatcher.setLimit(links.counted());
    }
    boolean waits = full || dependsOnOldLinks(ticket.request);
    if (waits) {
      waiting.putBack(ticket);
    }
    serve();
    return waits;
  }

  /** The link that the ticket was given has turned out to be of no use to it. */
  synchronized void requeue(Ticket ticket) {
    waiting.putBack(ticket);
    serve();
  }

  /**
   * The ticket waits again, and for so long only a link that needs no login will do. False if it
   * has got one at once.
   */
  synchronized boolean postpone(Ticket ticket, Duration pause) {
    ticket.postponed = true;
    timer.schedule(() -> endPause(ticket), pause.toNanos(), NANOSECONDS);
    requeue(ticket);
    return waiting.contains(ticket);
  }

  private synchronized void endPause(Ticket ticket) {
    ticket.postponed = false;
    serve();
  }

  /** Closes the account's idle links, but for those that sessions could not open again. */
  synchronized void closeIdleLinksOf(Account account) {
    links.closeIdle(
        link ->
            link.login.account().isSameAs(account)
                && (link.login.account().logsInAs(account) || !links.isLastOfItsLogin(link)));
  }

  /** The login's links no longer count toward the capacity. */
  synchronized void lockOut(SharedLogin login) {
    login.lockOut();
    links.recount();
  }

  synchronized List<SharedLogin> lockedOutLogins() {
    return links.all().stream().filter(PoolLinks::isKept).map(link -> link.login).toList();
  }

  synchronized boolean dependsOnOldLinks(LinkRequest request) {
    return dispatcher.dependsOnOldLinks(request);
  }

  synchronized void loggedIn(PooledLink link, SharedLogin login, int epoch) {
    link.login = login;
    link.loginEpoch = epoch;
    link.lastUser = null;
    link.loggingIn = false;
  }

  /** Closes the links that nobody has wanted for a while, and tries the full capacity again. */
  synchronized void tidy() {
    long now = now();
    links.closeIdle(link -> now - link.since > idleLifetime(link) && !links.isLastOfItsLogin(link));
    dispatcher.setLimit(size.capacity);
    links.recount();
    serve();
  }

  private static long idleLifetime(PooledLink link) {
    return link.login.account().limits().limitsConnections() && LinkMatch.isVacant(link)
        ? LIMITED_IDLE_LIFETIME
        : IDLE_LIFETIME;
  }

  /** Refuses every request with the error, and asks every holder to yield. Null ends that. */
  synchronized void refuse(@Nullable SqlError error) {
    refusal = error;
    links.closeIdle(link -> error != null);
    serve();
  }

  /** Lends none of the present links again, because a new one would be different. */
  synchronized void retireLinks() {
    links.all().forEach(link -> link.retired = true);
    links.closeIdle(link -> !PoolLinks.isKept(link));
  }

  /** All of them, lent or not. */
  synchronized List<PooledLink> links() {
    return List.copyOf(links.all());
  }

  /** Links beyond the new capacity close as they become free. */
  synchronized void resize(Size newSize) {
    size = newSize;
    concurrency.restart(newSize.capacity);
    dispatcher.resize(newSize);
    links.closeIdle(link -> links.countedOpen() > newSize.capacity && !PoolLinks.isKept(link));
    serve();
  }

  Size size() {
    return size;
  }

  int capacity() {
    return size.capacity;
  }

  synchronized int waitingCount() {
    return waiting.size();
  }

  List<LinkHolder> holders() {
    return links().stream().map(link -> link.holder).filter(Objects::nonNull).toList();
  }

  /** What to tell a session that has waited for so long in vain. */
  synchronized SqlException timeout(Ticket ticket, Duration waited) {
    return FullPool.error(ticket, dispatcher.reachOf(ticket), links.all(), size.capacity, waited);
  }

  boolean isServedBy(Dispatcher other) {
    return dispatcher.equals(other);
  }

  /** The engine or the network has closed it. */
  synchronized void lose(PooledLink link) {
    links.lose(link);
  }

  private synchronized void forget(PooledLink link) {
    links.forget(link);
    serve();
  }

  private void serve() {
    if (refusal == null) {
      dispatcher.serve();
    } else {
      waiting.failAll(refusal);
      links.askForAll();
    }
    load = links.running() + waiting.size();
    wanted = refusal != null || !waiting.isEmpty();
    if (waiting.isEmpty()) {
      concurrency.demandMet();
    } else if (size.adaptive && !watching) {
      watching = true;
      timer.schedule(this::findBlockedLinks, WATCH_INTERVAL, NANOSECONDS);
    }
  }

  private synchronized void findBlockedLinks() {
    watching = false;
    links.markBlocked(concurrency.blockedAfter());
    concurrency.observe(now());
    serve();
  }

  private long now() {
    return timer.ticker().nanoTime();
  }
}
