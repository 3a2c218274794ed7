package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Command;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkConnector;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Lends links to sessions, up to a cap and in turn. A session keeps its link until another waits;
 * then those that have been idle longest are asked for theirs. Safe to use from any thread.
 */
public final class LinkPool {
  private static final Duration IDLE_LIFETIME = Duration.ofSeconds(60);

  private record Idle(EngineLink link, EventLoop loop, long since) {}

  /** A place in the queue. The result completes on the request's loop. */
  static final class Ticket {
    final LinkRequest request;
    final CompletableFuture<EngineLink> result = new CompletableFuture<>();

    Ticket(LinkRequest request) {
      this.request = request;
    }
  }

  private final LinkConnector connector;
  private final int capacity;
  private final Deque<Idle> idle = new ArrayDeque<>();
  private final Deque<Ticket> waiting = new ArrayDeque<>();
  private final Set<EngineLink> links = new HashSet<>();
  private final Set<EngineLink> retired = new HashSet<>();
  private final Map<LinkHolder, EngineLink> holders = new HashMap<>();
  private final Set<LinkHolder> asked = new HashSet<>();
  private int open; // Links, and connections under way.
  private int limit; // Below the capacity while the engine takes no more connections.
  private @Nullable SqlError refusal;
  private volatile boolean wanted;

  LinkPool(LinkConnector connector, int capacity) {
    this.connector = connector;
    this.capacity = capacity;
    this.limit = capacity;
  }

  /**
   * Queues for a link with no state. Even a pooled one logs in anew, so the engine checks the
   * account as it stands now. The result is false if the ticket has to wait.
   */
  synchronized boolean enqueue(Ticket ticket) {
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

  /** Makes a borrower one of those who can be asked to yield. */
  public synchronized void enrol(LinkHolder holder, EngineLink link) {
    holders.put(holder, link);
  }

  /** For a holder whose link is closed. */
  public synchronized void dismiss(LinkHolder holder) {
    holders.remove(holder);
    asked.remove(holder);
    serve();
  }

  /** Whether holders should offer their links. It is cheap to ask. */
  public boolean isWanted() {
    return wanted;
  }

  /** Tells the pool that a holder has become able to yield. */
  public synchronized void offer() {
    serve();
  }

  /** Whether the holder should yield now, as if it had been asked. */
  public synchronized boolean volunteer(LinkHolder holder) {
    return asked.contains(holder) || (shortfall() > 0 && asked.add(holder));
  }

  /** The holder keeps its link for now. */
  public synchronized void decline(LinkHolder holder) {
    if (asked.remove(holder)) {
      serve();
    }
  }

  /**
   * Drops the link's state and keeps it for others. Call it on the loop, where it completes.
   *
   * @param harmless it has no lock, transaction or role, so the next borrower's login is soon
   *     enough
   */
  public CompletableFuture<Void> giveBack(
      EngineLink link, EventLoop loop, @Nullable LinkHolder holder, boolean harmless) {
    link.onLoss(null);
    if (harmless) {
      settle(new Idle(link, loop, System.nanoTime()), true, holder);
      return completedFuture(null);
    }
    Batch batch = new Batch(link, loop);
    // A role outlives both a reset and a change of user, and would lend the next one its rights.
    CompletableFuture<Void> clean =
        CompletableFuture.allOf(batch.add(new Command.Reset()), batch.add("SET ROLE NONE"));
    return batch
        .send()
        .handle(
            (answered, stalled) -> {
              settle(
                  new Idle(link, loop, System.nanoTime()),
                  !clean.isCompletedExceptionally(),
                  holder);
              return null;
            });
  }

  private synchronized void settle(Idle link, boolean clean, @Nullable LinkHolder holder) {
    if (refusal == null && clean && links.contains(link.link) && !retired.contains(link.link)) {
      idle.addFirst(link);
    } else {
      link.link.close();
    }
    holders.remove(holder, link.link); // It may have another by now.
    asked.remove(holder);
    serve();
  }

  /** Closes the links that nobody has wanted for a while, and tries the full capacity again. */
  synchronized void tidy() {
    long oldest = System.nanoTime() - IDLE_LIFETIME.toNanos();
    while (!idle.isEmpty() && idle.getLast().since - oldest < 0) {
      idle.removeLast().link.close();
    }
    limit = capacity;
    serve();
  }

  /** Refuses every request with the error, and asks every holder to yield. Null ends that. */
  synchronized void refuse(@Nullable SqlError error) {
    refusal = error;
    while (error != null && !idle.isEmpty()) {
      idle.removeFirst().link.close();
    }
    serve();
  }

  /** Lends none of the present links again, because a new one would be different. */
  synchronized void retireLinks() {
    retired.addAll(links);
    while (!idle.isEmpty()) {
      idle.removeFirst().link.close();
    }
  }

  /** Closes every link, lent or not. */
  void sever() {
    links().forEach(link -> link.sever("it has stopped answering"));
  }

  /** All of them, lent or not. */
  synchronized List<EngineLink> links() {
    return List.copyOf(links);
  }

  int capacity() {
    return capacity;
  }

  synchronized boolean isFull() {
    return open >= limit && idle.isEmpty();
  }

  synchronized int linkCount() {
    return links.size();
  }

  synchronized int waitingCount() {
    return waiting.size();
  }

  synchronized List<LinkHolder> holders() {
    return List.copyOf(holders.keySet());
  }

  private void serve() {
    while (!waiting.isEmpty() && (refusal != null || open < limit || !idle.isEmpty())) {
      serve(waiting.removeFirst());
    }
    // Set before the holders are looked at, so that one who goes idle meanwhile sees it.
    wanted = refusal != null || !waiting.isEmpty();
    while (shortfall() > 0) {
      LinkHolder holder = longestIdle();
      if (holder == null) {
        break;
      }
      asked.add(holder);
      holder.askToYield(this);
    }
  }

  private void serve(Ticket ticket) {
    EventLoop loop = ticket.request.loop();
    SqlError error = refusal;
    if (error != null) {
      loop.execute(() -> ticket.result.completeExceptionally(new SqlException(error)));
      return;
    }
    EngineLink match = takeIdle(ticket.request);
    if (match != null) {
      loop.execute(() -> reuse(match, ticket));
    } else if (open++ < limit) {
      loop.execute(() -> connect(ticket));
    } else {
      // The ticket already counts as open, so nobody else takes the old link's place.
      EngineLink old = idle.removeLast().link;
      old.close();
      old.closed().thenRunAsync(() -> connect(ticket), loop);
    }
  }

  private int shortfall() {
    return (refusal == null ? waiting.size() : holders.size()) - asked.size();
  }

  private @Nullable LinkHolder longestIdle() {
    LinkHolder best = null;
    for (LinkHolder holder : holders.keySet()) {
      if (holder.mayYield()
          && (best == null || holder.idleSince() - best.idleSince() < 0)
          && !asked.contains(holder)) {
        best = holder;
      }
    }
    return best;
  }

  /** The most recently used link that fits, preferring one that need not change loops. */
  private @Nullable EngineLink takeIdle(LinkRequest request) {
    Idle best = null;
    for (Idle candidate : idle) {
      if (candidate.link.options().equals(request.options())) {
        if (candidate.loop.equals(request.loop())) {
          best = candidate;
          break;
        }
        best = best == null ? candidate : best;
      }
    }
    return best != null && idle.remove(best) ? best.link : null;
  }

  private void reuse(EngineLink link, Ticket ticket) {
    LinkRequest request = ticket.request;
    link.moveTo(request.loop())
        .thenCompose(
            moved ->
                Batch.guard(
                    link, request.loop(), link.changeUser(request.credential(), request.schema())))
        .whenComplete(
            (done, failure) -> {
              if (failure == null) {
                ticket.result.complete(link);
              } else if (ErrorCode.LINK_LOST.matches(failure)) {
                retry(ticket); // The engine had closed the idle link.
              } else {
                ticket.result.completeExceptionally(failure);
              }
            });
  }

  private synchronized void retry(Ticket ticket) {
    waiting.addFirst(ticket);
    serve();
  }

  private void connect(Ticket ticket) {
    LinkRequest request = ticket.request;
    connector
        .connect(request.loop(), request.options(), request.credential(), request.schema())
        .whenComplete(
            (link, failure) -> {
              if (failure == null) {
                adopt(link);
                ticket.result.complete(link);
              } else if (!requeueAfter(failure, ticket)) {
                ticket.result.completeExceptionally(failure);
              }
            });
  }

  private synchronized void adopt(EngineLink link) {
    links.add(link);
    link.closed().thenRun(() -> forget(link));
  }

  /** An engine that takes no more connections is like a full pool, if we have any to share. */
  private synchronized boolean requeueAfter(Throwable failure, Ticket ticket) {
    open--;
    boolean share = ErrorCode.TOO_MANY_CONNECTIONS.matches(failure) && !links.isEmpty();
    if (share) {
      limit = links.size();
      waiting.addFirst(ticket);
    }
    serve();
    return share;
  }

  private synchronized void forget(EngineLink link) {
    links.remove(link);
    retired.remove(link);
    idle.removeIf(candidate -> candidate.link.equals(link));
    open--;
    serve();
  }
}
