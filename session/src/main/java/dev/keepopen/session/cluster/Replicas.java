package dev.keepopen.session.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.keepopen.session.engine.ServiceLink;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Watches how far the other nodes are behind the writer. Each round reads the writer's position; a
 * node that reaches it has all that any node had when the round began. Safe to use from any thread.
 */
public final class Replicas {
  private static final long INTERVAL_MILLIS = 100;

  /** How long a round lets a replica catch up. */
  private static final Duration PATIENCE = Duration.ofMillis(5);

  /** Ten minutes of a busy writer. A replica that is further behind has no known lag. */
  private static final int MOST_SAMPLES = 6000;

  private record Sample(long time, Position position) {}

  private final List<Node> nodes;
  private final FailOver failOver;
  private final Duration maxLag;
  private final Future<?> timer;
  private final SingleFlight rounds = new SingleFlight(this::round);
  private final Deque<Sample> samples = new ArrayDeque<>();

  private @Nullable ServiceLink writerLink;
  private boolean closed;
  private volatile @Nullable Term term;
  private volatile @Nullable Sample latest;
  private volatile List<Replica> replicas = List.of();
  private volatile long definitionsChangedAt = System.nanoTime();

  Replicas(List<Node> nodes, FailOver failOver, Duration maxLag, EventLoop loop) {
    this.nodes = nodes;
    this.failOver = failOver;
    this.maxLag = maxLag;
    timer = loop.scheduleAtFixedRate(rounds::run, 0, INTERVAL_MILLIS, MILLISECONDS);
  }

  /** All that are watched. */
  public List<Replica> all() {
    return replicas;
  }

  /** Whether it may get reads. It must also have the latest tables, accounts and grants. */
  public boolean isUsable(Replica replica, long now) {
    return replica.isWithin(maxLag, now)
        && replica.hasCaughtUpTo(definitionsChangedAt)
        && failOver.term().equals(term);
  }

  /** The writer's position a moment ago; null if it is unknown. */
  public @Nullable Position writersPosition() {
    Sample sample = latest;
    return sample == null || !failOver.term().equals(term) ? null : sample.position;
  }

  /** Completes, on any thread, after a round that starts now. It never fails. */
  public CompletableFuture<Void> refresh() {
    return rounds.run();
  }

  void definitionsChanged() {
    definitionsChangedAt = System.nanoTime();
  }

  @Nullable Duration lagOf(Node node) {
    return replicas.stream()
        .filter(replica -> replica.node().equals(node))
        .findAny()
        .map(Replica::lag)
        .orElse(null);
  }

  /** A round does not wait for a replica that is slow to answer. */
  private synchronized CompletableFuture<Void> round() {
    Term present = failOver.term();
    Membership writer = present.node().membership();
    if (closed || failOver.writer() == null || writer == null) {
      return completedFuture(null);
    }
    follow(present);
    long start = System.nanoTime();
    if (writer.galera()) {
      return updateAll(
          replica ->
              link -> link.run(Node.SYNC_WAIT).thenRun(() -> replica.answered(start, null, start)));
    }
    Gtids gtids = writer.gtids();
    if (gtids == Gtids.NONE || replicas.isEmpty()) {
      return completedFuture(null);
    }
    return gtids
        .read(requireNonNull(writerLink))
        .thenCompose(position -> compare(new Sample(start, position), gtids, present));
  }

  private synchronized CompletableFuture<Void> compare(Sample sample, Gtids gtids, Term of) {
    if (!of.equals(term)) {
      return completedFuture(null);
    }
    keep(sample);
    return updateAll(
        replica ->
            link ->
                gtids
                    .readAfterWaiting(link, sample.position, PATIENCE)
                    .thenAccept(found -> replica.answered(sample.time, found, reachedBy(found))));
  }

  /** Rounds that sessions ask for replace one another, so the list spans as long as it can. */
  private void keep(Sample sample) {
    Sample previous = samples.pollLast();
    Sample before = samples.peekLast();
    if (previous != null
        && !previous.position.covers(sample.position)
        && (before == null
            || previous.time - before.time > MILLISECONDS.toNanos(INTERVAL_MILLIS / 2))) {
      samples.addLast(previous);
    }
    samples.addLast(sample);
    if (samples.size() > MOST_SAMPLES) {
      samples.removeFirst();
    }
    latest = sample;
  }

  /** The time of the latest sample that the position covers; null for none. */
  private synchronized @Nullable Long reachedBy(Position position) {
    for (Iterator<Sample> newestFirst = samples.descendingIterator(); newestFirst.hasNext(); ) {
      Sample sample = newestFirst.next();
      if (position.covers(sample.position)) {
        return sample.time;
      }
    }
    return null;
  }

  private CompletableFuture<Void> updateAll(
      Function<Replica, Function<ServiceLink, CompletableFuture<?>>> look) {
    return CompletableFuture.allOf(
            replicas.stream()
                .map(replica -> replica.update(look.apply(replica)))
                .toArray(CompletableFuture<?>[]::new))
        .completeOnTimeout(null, 4 * PATIENCE.toMillis(), MILLISECONDS);
  }

  private void follow(Term present) {
    if (!present.equals(term)) {
      forget();
      writerLink = present.node().newServiceLink();
      term = present;
    }
    List<Replica> kept = new ArrayList<>();
    for (Replica replica : replicas) {
      if (replica.isCurrent()) {
        kept.add(replica);
      } else {
        replica.close();
      }
    }
    for (Node node : nodes) {
      if (node.servesReads()
          && !node.equals(present.node())
          && kept.stream().noneMatch(replica -> replica.node().equals(node))) {
        kept.add(new Replica(node));
      }
    }
    replicas = List.copyOf(kept);
  }

  private void forget() {
    replicas.forEach(Replica::close);
    replicas = List.of();
    samples.clear();
    latest = null;
    if (writerLink != null) {
      writerLink.close();
    }
  }

  synchronized void close() {
    closed = true;
    timer.cancel(false);
    forget();
  }
}
