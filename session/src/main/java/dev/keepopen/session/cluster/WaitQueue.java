package dev.keepopen.session.cluster;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.cluster.LinkPool.Ticket;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * The sessions that wait for a pool's links, and who of them may overtake the others for a link
 * that has been freed. Use it under the pool's lock.
 */
final class WaitQueue implements Iterable<Ticket> {
  /** How far a freed link looks down the queue for a session with its settings. */
  private static final int SETTINGS_SEARCH = 64;

  /** And for one of its account and loop, since a login costs as much as many statements. */
  private static final int LONGEST_SEARCH = 512;

  private final Deque<Ticket> waiting = new ArrayDeque<>();
  private long tickets;

  void add(Ticket ticket) {
    ticket.number = tickets++;
    waiting.addLast(ticket);
  }

  /** For one that has had its turn in vain. */
  void putBack(Ticket ticket) {
    waiting.addFirst(ticket);
  }

  boolean remove(Ticket ticket) {
    return waiting.remove(ticket);
  }

  boolean contains(Ticket ticket) {
    return waiting.contains(ticket);
  }

  boolean endsWith(Ticket ticket) {
    return ticket.equals(waiting.peekLast());
  }

  void failAll(SqlError error) {
    for (Ticket ticket : waiting) {
      ticket
          .request
          .loop()
          .execute(() -> ticket.result.completeExceptionally(new SqlException(error)));
    }
    waiting.clear();
  }

  int size() {
    return waiting.size();
  }

  boolean isEmpty() {
    return waiting.isEmpty();
  }

  @Override
  public Iterator<Ticket> iterator() {
    return waiting.iterator();
  }

  /**
   * One that needs neither a login nor a move. It overtakes no more sessions than there are links,
   * or than half of the queue, unless the first in the queue has its account's share of the links.
   */
  @Nullable Ticket takeSuited(PooledLink link, PoolLinks links) {
    if (waiting.isEmpty()) {
      return null;
    }
    Ticket suited = findSuited(link, Math.max(links.size(), waiting.size() / 2));
    SharedLogin first = waiting.getFirst().request.login();
    // Otherwise all links would log in for whichever account has fallen behind, and then the next.
    if (suited == null
        && !first.equals(link.login)
        && links.runningFor(first) >= Math.max(1, links.runningFor(link.login))) {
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

  /**
   * Takes out the reads that can share the link with the first one's; null if there are none. Only
   * a queue that is longer than the pool is worth it.
   */
  @Nullable ReadBatch takeBatch(PooledLink link, Ticket first, int running) {
    int most = Math.min(ReadBatch.LARGEST, 1 + 2 * waiting.size() / Math.max(1, running + 1));
    if (most < 2 || first.request.read() == null || !link.loop.inEventLoop()) {
      return null;
    }
    ReadBatch batch = new ReadBatch(link);
    if (!isReadyFor(link, first) || !batch.add(first)) {
      return null;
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
    return batch.tickets().size() > 1 ? batch : null;
  }

  private static boolean isReadyFor(PooledLink link, Ticket ticket) {
    return link.loop.equals(ticket.request.loop())
        && LinkMatch.of(link, ticket.request).isBetterThan(LinkMatch.OTHER_SETTINGS);
  }
}
