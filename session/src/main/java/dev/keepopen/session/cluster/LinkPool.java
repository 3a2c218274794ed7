package dev.keepopen.session.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.cluster.PooledLink.Status;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Decides which session gets which link, and when a link is opened, closed or asked back. Safe to
 * use from any thread. The slow steps are a {@link Lender}'s.
 */
public final class LinkPool {
  private static final long IDLE_LIFETIME = SECONDS.toNanos(60);

  private static final long WATCH_INTERVAL = MILLISECONDS.toNanos(5);

  /** How far a freed link looks down the queue for a session with its settings. */
  private static final int SETTINGS_SEARCH = 64;

  /** And for one of its account and loop, since a login costs as much as many statements. */
  private static final int LONGEST_SEARCH = 512;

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
    private long number;

    Ticket(LinkRequest request) {
      this.request = request;
    }
  }

  private final Size size;
  private final Lender lender;
  private final EventLoop timer;
  private final Concurrency concurrency;
  private final Set<PooledLink> links = new HashSet<>();
  private final Deque<PooledLink> idle = new ArrayDeque<>();
  private final Set<PooledLink> yieldable = new LinkedHashSet<>();
  private final Set<PooledLink> asked = new HashSet<>();
  private final Deque<Ticket> waiting = new ArrayDeque<>();
  private long tickets;
  private int opening;
  private int running;
  private int limit; // Below the capacity while the engine takes no more connections.
  private boolean anyLockedOut;
  private boolean watching;
  private @Nullable SqlError refusal;
  private volatile boolean wanted;
  private volatile int statementLimit = CACHED_STATEMENTS;

  LinkPool(Size size, EventLoop timer, Function<LinkPool, Lender> lender) {
    this.size = size;
    this.timer = timer;
    limit = size.capacity;
    concurrency = new Concurrency(size.capacity);
    this.lender = lender.apply(this);
  }

  /** A link that is ready on the request's loop, if the request need not wait for one. */
  public synchronized @Nullable PooledLink tryTake(LinkRequest request) {
    if (wanted || !hasRoomToRun(0)) {
      return null;
    }
    PooledLink link = choose(request);
    if (link == null || !link.loop.equals(request.loop()) || LinkMatch.needsLogin(link, request)) {
      return null;
    }
    idle.remove(link);
    hand(link, request);
    return link;
  }

  /** False if the ticket has to wait. */
  synchronized boolean enqueue(Ticket ticket) {
    ticket.number = tickets++;
    waiting.addLast(ticket);
    serve();
    return waiting.isEmpty();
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
    if (setStatus(link, Status.HELD) && mayYield) {
      yieldable.add(link);
    }
    serve();
  }

  public synchronized void resume(PooledLink link) {
    boolean wasAsked = asked.contains(link);
    setStatus(link, Status.RUNNING);
    if (wasAsked) {
      serve();
    }
  }

  /** Takes back a link whose image is true. */
  public synchronized void release(PooledLink link, int statements) {
    concurrency.finished(statements, now() - link.since);
    link.lastUser = link.holder;
    takeBack(link);
  }

  synchronized void takeBack(PooledLink link) {
    link.holder = null;
    if (refusal != null || (link.retired && !isKept(link)) || countedLinks() > size.capacity) {
      close(link);
    } else if (setStatus(link, Status.IDLE)) {
      Ticket suited = hasRoomToRun(0) ? takeSuitedTicket(link) : null;
      if (suited == null) {
        idle.addFirst(link);
      } else if (!startBatch(link, suited)) {
        lend(link, suited);
      }
    }
    serve();
  }

  public synchronized void discard(PooledLink link) {
    link.holder = null;
    close(link);
    serve();
  }

  synchronized void opened(PooledLink link, Ticket ticket) {
    opening--;
    links.add(link);
    statementLimit = Math.max(64, CACHED_STATEMENTS / links.size());
    hand(link, ticket.request);
    link.connection().closed().thenRun(() -> forget(link));
  }

  /** Returns whether the ticket waits again, for one of the links that there are. */
  synchronized boolean openingFailed(Ticket ticket, Throwable failure) {
    opening--;
    // An engine that takes no more connections is like a full pool.
    boolean full = ErrorCode.TOO_MANY_CONNECTIONS.matches(failure) && !links.isEmpty();
    limit = full ? countedLinks() : limit;
    if (full || dependsOnOldLinks(ticket.request)) {
      waiting.addFirst(ticket);
      serve();
      return true;
    }
    serve();
    return false;
  }

  /** The link that the ticket was given has turned out to be of no use to it. */
  synchronized void requeue(Ticket ticket) {
    waiting.addFirst(ticket);
    serve();
  }

  /** The login's links no longer count toward the capacity. */
  synchronized void lockOut(SharedLogin login) {
    login.setLockedOut(true);
    anyLockedOut = true;
  }

  synchronized boolean dependsOnOldLinks(LinkRequest request) {
    return request.login().isLockedOut()
        && request.purpose() != LinkRequest.Purpose.CLIENT_LOGIN
        && links.stream()
            .anyMatch(link -> link.status != Status.CLOSED && link.login.equals(request.login()));
  }

  synchronized void loggedIn(PooledLink link, SharedLogin login, int epoch) {
    link.login = login;
    link.loginEpoch = epoch;
    link.lastUser = null;
  }

  /** Closes the links that nobody has wanted for a while, and tries the full capacity again. */
  synchronized void tidy() {
    long oldest = now() - IDLE_LIFETIME;
    closeIdle(link -> link.since - oldest < 0 && !isLastOfItsLogin(link));
    limit = size.capacity;
    anyLockedOut = links.stream().anyMatch(LinkPool::isKept);
    serve();
  }

  /** Refuses every request with the error, and asks every holder to yield. Null ends that. */
  synchronized void refuse(@Nullable SqlError error) {
    refusal = error;
    closeIdle(link -> error != null);
    serve();
  }

  /** Lends none of the present links again, because a new one would be different. */
  synchronized void retireLinks() {
    links.forEach(link -> link.retired = true);
    closeIdle(link -> !isKept(link));
  }

  /** All of them, lent or not. */
  synchronized List<EngineLink> connections() {
    return links.stream().map(PooledLink::connection).toList();
  }

  int capacity() {
    return size.capacity;
  }

  synchronized int waitingCount() {
    return waiting.size();
  }

  synchronized List<LinkHolder> holders() {
    return links.stream().map(link -> link.holder).filter(Objects::nonNull).toList();
  }

  private void serve() {
    int promised = 0; // Tickets that get the link of a holder who has been asked for it.
    for (Iterator<Ticket> queue = waiting.iterator(); queue.hasNext(); ) {
      Ticket ticket = queue.next();
      if (refusal != null) {
        SqlException error = new SqlException(refusal);
        queue.remove();
        ticket.request.loop().execute(() -> ticket.result.completeExceptionally(error));
        continue;
      }
      if (!hasRoomToRun(promised + opening)) {
        break;
      }
      boolean confined = dependsOnOldLinks(ticket.request);
      PooledLink link = choose(ticket.request);
      boolean mayOpen = !confined && mayOpen();
      if (link != null) {
        queue.remove();
        idle.remove(link);
        lend(link, ticket);
      } else if (!(mayOpen && isSmall()) && (promised < asked.size() || askNext())) {
        promised++;
      } else if (mayOpen) {
        queue.remove();
        opening++;
        lender.open(ticket, null);
      } else if (!confined && !anyLockedOut) {
        break;
      }
    }
    while (refusal != null && !yieldable.isEmpty()) {
      askNext();
    }
    wanted = refusal != null || !waiting.isEmpty();
    watchForBlockedLinks();
  }

  /** The best idle link; null if there is none, or if a new one would be better. */
  private @Nullable PooledLink choose(LinkRequest request) {
    PooledLink previous = request.previous();
    if (previous != null
        && equals(previous.pool())
        && previous.status == Status.IDLE
        && LinkMatch.of(previous, request) == LinkMatch.OWN) {
      return previous;
    }
    PooledLink best = null;
    LinkMatch match = LinkMatch.NONE;
    for (PooledLink link : idle) {
      LinkMatch candidate = LinkMatch.of(link, request);
      if (candidate.isBetterThan(match)) {
        best = link;
        match = candidate;
      }
      if (match.isBetterThan(LinkMatch.EQUAL)) {
        return best;
      }
    }
    boolean needsLogin = LinkMatch.OTHER_LOOP.isBetterThan(match);
    if (best == null || dependsOnOldLinks(request)) {
      return needsLogin ? null : best;
    }
    // A few sessions keep a link each, and so see their own status counters.
    boolean displaces =
        LinkMatch.UNUSED_LOGIN.isBetterThan(match)
            || (!LinkMatch.isVacant(best) && !needsLogin && isSmall());
    return displaces && mayOpen() ? null : best;
  }

  /**
   * One that needs neither a login nor a move. It overtakes no more sessions than there are links,
   * or than half of the queue, unless the first in the queue has its account's share of the links.
   */
  private @Nullable Ticket takeSuitedTicket(PooledLink link) {
    if (waiting.isEmpty()) {
      return null;
    }
    Ticket suited = findSuited(link, Math.max(links.size(), waiting.size() / 2));
    SharedLogin first = waiting.getFirst().request.login();
    // Otherwise all links would log in for whichever account has fallen behind, and then the next.
    if (suited == null
        && !first.equals(link.login)
        && runningFor(first) >= Math.max(1, runningFor(link.login))) {
      suited = findSuited(link, 4 * (links.size() + waiting.size()));
    }
    waiting.remove(suited);
    return suited;
  }

  /** The first within so many places, if possible with the link's settings. */
  private @Nullable Ticket findSuited(PooledLink link, int places) {
    long end = waiting.getFirst().number + places;
    int seen = 0;
    Ticket best = null;
    for (Ticket ticket : waiting) {
      if (ticket.number >= end || seen++ >= (best == null ? LONGEST_SEARCH : SETTINGS_SEARCH)) {
        break;
      }
      LinkMatch match = LinkMatch.of(link, ticket.request);
      if (match.isBetterThan(LinkMatch.OTHER_SETTINGS)) {
        return ticket;
      }
      best = best == null && match == LinkMatch.OTHER_SETTINGS ? ticket : best;
    }
    return best;
  }

  private long runningFor(SharedLogin login) {
    return links.stream()
        .filter(link -> link.status == Status.RUNNING && link.lentFor.equals(login))
        .count();
  }

  /** Only a queue that is longer than the pool is worth it. */
  private boolean startBatch(PooledLink link, Ticket first) {
    int most = Math.min(ReadBatch.LARGEST, 1 + 2 * waiting.size() / Math.max(1, running + 1));
    if (most < 2 || first.request.read() == null || !link.loop.inEventLoop()) {
      return false;
    }
    ReadBatch batch = new ReadBatch(link);
    if (!isReadyFor(link, first) || !batch.add(first)) {
      return false;
    }
    Iterator<Ticket> queue = waiting.iterator();
    for (int seen = 0;
        queue.hasNext() && seen < 4 * most && batch.tickets().size() < most;
        seen++) {
      Ticket ticket = queue.next();
      if (isReadyFor(link, ticket) && batch.add(ticket)) {
        queue.remove();
      }
    }
    if (batch.tickets().size() > 1) {
      setStatus(link, Status.RUNNING);
      link.holder = batch;
      link.loop.execute(batch::start);
    }
    return batch.tickets().size() > 1;
  }

  private static boolean isReadyFor(PooledLink link, Ticket ticket) {
    return link.loop.equals(ticket.request.loop())
        && LinkMatch.of(link, ticket.request).isBetterThan(LinkMatch.OTHER_SETTINGS);
  }

  private void lend(PooledLink link, Ticket ticket) {
    boolean needsLogin = LinkMatch.needsLogin(link, ticket.request);
    boolean last = needsLogin && isLastOfItsLogin(link);
    hand(link, ticket.request);
    lender.lend(link, ticket, needsLogin, last);
  }

  /** Closes a link that the ticket was given, and opens one with its options in that place. */
  synchronized void replace(PooledLink link, Ticket ticket) {
    link.holder = null;
    opening++;
    close(link);
    lender.open(ticket, link);
  }

  private void hand(PooledLink link, LinkRequest request) {
    setStatus(link, Status.RUNNING);
    link.holder = request.holder();
    link.lentFor = request.login();
    link.loop = request.loop();
  }

  private boolean askNext() {
    PooledLink link = Iterables.getFirst(yieldable, null);
    if (link != null) {
      yieldable.remove(link);
      asked.add(link);
      requireNonNull(link.holder).askToYield();
    }
    return link != null;
  }

  /** False for a link that has closed. */
  @CanIgnoreReturnValue
  private boolean setStatus(PooledLink link, Status status) {
    if (link.status == Status.CLOSED) {
      return false;
    }
    if (link.status == Status.HELD) {
      yieldable.remove(link);
      asked.remove(link);
    }
    running += (status == Status.RUNNING ? 1 : 0) - (link.status == Status.RUNNING ? 1 : 0);
    link.status = status;
    link.since = status == Status.BLOCKED ? link.since : now();
    return true;
  }

  private boolean hasRoomToRun(int planned) {
    return !size.adaptive || running + planned < concurrency.limit();
  }

  private boolean mayOpen() {
    return countedLinks() + opening < limit;
  }

  private boolean isSmall() {
    return !size.adaptive || links.size() + opening < Concurrency.LEAST;
  }

  private int countedLinks() {
    return links.size()
        - (anyLockedOut ? (int) links.stream().filter(LinkPool::isKept).count() : 0);
  }

  private static boolean isKept(PooledLink link) {
    return link.login.isLockedOut() && link.login.hasSessions();
  }

  private boolean isLastOfItsLogin(PooledLink link) {
    return isKept(link)
        || (link.login.hasSessions()
            && links.stream()
                .noneMatch(
                    other ->
                        !other.equals(link)
                            && other.status != Status.CLOSED
                            && other.login.equals(link.login)));
  }

  private void watchForBlockedLinks() {
    if (waiting.isEmpty()) {
      concurrency.demandMet();
    } else if (size.adaptive && !watching) {
      watching = true;
      timer.schedule(this::findBlockedLinks, WATCH_INTERVAL, NANOSECONDS);
    }
  }

  private synchronized void findBlockedLinks() {
    watching = false;
    long now = now();
    for (PooledLink link : links) {
      if (link.status == Status.RUNNING && now - link.since >= concurrency.blockedAfter()) {
        setStatus(link, Status.BLOCKED);
      }
    }
    concurrency.observe(now);
    serve();
  }

  private void closeIdle(Predicate<PooledLink> test) {
    for (PooledLink link : List.copyOf(idle)) {
      if (test.test(link)) {
        close(link);
      }
    }
  }

  /** It counts until its socket has closed, so the engine never sees more than the capacity. */
  private void close(PooledLink link) {
    idle.remove(link);
    if (setStatus(link, Status.CLOSED)) {
      link.loop.execute(link.connection()::close);
    }
  }

  /** The engine or the network has closed it. */
  synchronized void lose(PooledLink link) {
    link.lost = link.status != Status.CLOSED;
    idle.remove(link);
    setStatus(link, Status.CLOSED);
  }

  private synchronized void forget(PooledLink link) {
    if (link.status != Status.CLOSED) {
      lose(link);
    }
    links.remove(link);
    serve();
  }

  private long now() {
    return timer.ticker().nanoTime();
  }
}
