package dev.keepopen.session.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.keepopen.session.Command;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.operations.Pin;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The reads of several waiting sessions, sent on one link in one write. The engine then runs them
 * without sleeping in between, which costs it and us far fewer system calls. It lives on the loop.
 */
final class ReadBatch implements LinkHolder {
  /** Beyond this the gain is small, and the last read waits ever longer. */
  static final int LARGEST = 32;

  /** A batch that takes longer is given up, since reads are waiting behind the slow one. */
  private static final long PATIENCE_MILLIS = 250;

  private final PooledLink link;
  private final Deque<LinkPool.Ticket> tickets = new ArrayDeque<>();
  private final List<Command> commands = new ArrayList<>();
  private @Nullable ScheduledFuture<?> timeout;
  private boolean misjudged;

  ReadBatch(PooledLink link) {
    this.link = link;
  }

  /** False if the ticket has no read that can run on the link as it is. */
  boolean add(LinkPool.Ticket ticket) {
    BatchedRead read = ticket.request.read();
    Command command = read == null ? null : read.commandFor(link);
    return command != null && tickets.add(ticket) && commands.add(command);
  }

  Collection<LinkPool.Ticket> tickets() {
    return tickets;
  }

  void start() {
    timeout = link.loop.schedule(this::tookTooLong, PATIENCE_MILLIS, MILLISECONDS);
    List<BatchedRead> reads = tickets.stream().map(ReadBatch::readOf).toList();
    reads.forEach(read -> read.joined(this));
    link.image().disturb();
    for (int i = 0; i < reads.size(); i++) {
      link.connection().send(commands.get(i), reads.get(i));
    }
    link.connection().flush();
  }

  private static BatchedRead readOf(LinkPool.Ticket ticket) {
    return requireNonNull(ticket.request.read());
  }

  /** The oldest read is over. */
  void ended(BatchedRead read, boolean changedState) {
    LinkPool.Ticket ticket = tickets.removeFirst();
    misjudged |= changedState || !read.isPlannedFor(link);
    if (tickets.isEmpty()) {
      requireNonNull(timeout).cancel(false);
      if (misjudged || !link.connection().isIdle()) {
        link.pool().discard(link);
      } else {
        link.pool().release(link, commands.size());
      }
    }
    if (read.isAnswered()) {
      ticket.result.complete(link);
    } else {
      link.pool().requeue(ticket);
    }
  }

  private void tookTooLong() {
    readOf(tickets.getFirst()).heldOthersUp();
    abort();
  }

  /** Closes the link, which fails the reads that are left. */
  void abort() {
    link.pool().discard(link);
    link.connection().close();
    link.kill(LinkKiller.NOBODY); // It may not notice the closed socket.
  }

  @Override
  public Set<Pin> pins() {
    return Set.of();
  }

  @Override
  public boolean hasEnded() {
    return tickets.isEmpty();
  }

  @Override
  public void askToYield() {} // It never pauses, so it is never asked.

  @Override
  public void linkLost(PooledLink lost, SqlError reason) {} // Its reads fail by themselves.
}
