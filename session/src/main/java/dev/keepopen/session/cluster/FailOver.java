package dev.keepopen.session.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.joining;

import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.NodeReport;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Follows the writer from node to node, and lets sessions wait while there is none. Safe to use
 * from any thread.
 */
public final class FailOver {
  private static final Logger LOG = LoggerFactory.getLogger(FailOver.class);
  private static final long POLL = MILLISECONDS.toNanos(50);
  private static final long REMINDER = MINUTES.toNanos(1);

  /** How long replays go first, before new statements can change the rows that they had locked. */
  private static final long HEAD_START = SECONDS.toNanos(2);

  private record Waiter(CompletableFuture<Node> result, boolean replaying) {}

  private final List<Node> nodes;
  private final Set<Waiter> waiters = new LinkedHashSet<>();
  private final WriterChoice<Node> choice;
  private final NamedLockGuard locks;
  private final ClusterSettings settings;
  private final EventLoop timer;
  private final Runnable onChange;

  private @Nullable Term target;
  private @Nullable Term interrupted;
  private long changedAt;
  private long remindAt;
  private boolean polling;
  private boolean closed;
  private boolean started;
  private boolean everBegun;
  private boolean hadWriter;
  private boolean onLastResort;

  // Sessions read these for each statement.
  private volatile Term last;
  private volatile @Nullable Node writer;
  private volatile @Nullable Node open;

  /**
   * @param onChange called after each look at the nodes, under this object's lock
   */
  FailOver(List<Node> nodes, ClusterSettings settings, EventLoop timer, Runnable onChange) {
    this.nodes = nodes;
    this.settings = settings;
    this.timer = timer;
    this.onChange = onChange;
    choice = new WriterChoice<>(nodes);
    locks = new NamedLockGuard(timer);
    last = new Term(nodes.get(0));
    remindAt = now();
    changedAt = now() - settings.failOverTimeout().toNanos(); // Nothing is awaited at the start.
  }

  /** Null while there is none. */
  public @Nullable Node writer() {
    return writer;
  }

  /** The writer, unless new statements have to wait. */
  public @Nullable Node openWriter() {
    return open;
  }

  /** The present term, or the last while there is no writer. */
  public Term term() {
    return last;
  }

  /**
   * Completes on any thread, once statements can run. It fails after the time-out.
   *
   * @param since when the caller began to wait, by {@link System#nanoTime}
   * @param replaying the caller does not wait for other sessions' replays
   */
  public CompletableFuture<Node> await(long since, boolean replaying) {
    Node ready = replaying ? writer : open;
    if (ready != null) {
      return completedFuture(ready);
    }
    Waiter waiter = new Waiter(new CompletableFuture<>(), replaying);
    synchronized (this) {
      waiters.add(waiter);
      if (closed || (replaying ? writer : open) != null) {
        wake();
      }
      pollSoon();
    }
    long left = since + settings.failOverTimeout().toNanos() - System.nanoTime();
    ScheduledFuture<?> timeout = timer.schedule(() -> giveUp(waiter), left, NANOSECONDS);
    waiter.result.whenComplete((node, failure) -> timeout.cancel(false));
    return waiter.result;
  }

  /** False while sessions are on a read-only node because there is no other. */
  synchronized boolean hasChoice() {
    return nodes.size() > 1 && !onLastResort;
  }

  private void giveUp(Waiter waiter) {
    CompletableFuture<Node> result = waiter.result;
    synchronized (this) {
      waiters.remove(waiter);
      update();
    }
    Node ready = writer;
    if (ready != null) {
      result.complete(ready);
      return;
    }
    String reasons =
        nodes.stream()
            .map(node -> node.name() + ": " + problemForClients(node))
            .collect(joining("; "));
    result.completeExceptionally(
        ErrorCode.NO_WRITER.exception(settings.failOverTimeout().toSeconds(), reasons));
  }

  private String problemForClients(Node node) {
    String outage = node.health().outageForClients();
    return outage != null ? outage : requireNonNullElse(problemOf(node), "drained");
  }

  /** Every node has been asked once. Until then the first to answer would win. */
  synchronized void start() {
    started = true;
    update();
  }

  /** Takes in what the nodes said last. */
  synchronized void update() {
    if (closed || !started) {
      return;
    }
    Node chosen = choice.choose();
    Node next = chosen != null ? chosen : lastResort();
    onLastResort = chosen == null && next != null;
    hadWriter |= chosen != null;
    if (!Objects.equals(next, target == null ? null : target.node())) {
      change(next);
    }
    if (open == null && writer != null && !awaitsReplays()) {
      interrupted = null;
      open = writer;
      wake();
    }
    if (open == null && (writer != null || !isOverdue() || !waiters.isEmpty())) {
      pollSoon();
    }
    reportSecondWriters(chosen);
    onChange.run();
  }

  /**
   * A cluster that stays read-only still serves reads, and refuses writes in its own words. Once
   * there has been a writer, only that is known to have all that sessions have seen.
   */
  private @Nullable Node lastResort() {
    if (!onLastResort && (target != null || !isOverdue())) {
      return null;
    }
    return (hadWriter
            ? Stream.of(last.node())
            : Stream.concat(Stream.of(last.node()), nodes.stream()))
        .filter(Node::isReadable)
        .findFirst()
        .orElse(null);
  }

  private void change(@Nullable Node next) {
    Term before = last;
    interrupted = before;
    writer = null;
    open = null;
    changedAt = now();
    target = next == null ? null : new Term(next);
    if (next == null) {
      LOG.warn("No engine takes writes; statements wait for one");
      return;
    }
    Term term = requireNonNull(target);
    if (!everBegun || nodes.size() == 1) {
      everBegun = true;
      begin(term);
      return;
    }
    LOG.atLevel(next.equals(before.node()) ? Level.INFO : Level.WARN)
        .log("Sessions now run on engine {}", next.name());
    CompletableFuture.allOf(next.catchUpWith(before.node()), locks.move(before.node(), next))
        .whenCompleteAsync(
            (ready, failure) -> {
              begin(term);
              update();
            },
            timer);
  }

  /** How long ago the writer changed. */
  synchronized long sinceChange() {
    return now() - changedAt;
  }

  private synchronized void begin(Term term) {
    if (term.equals(target) && !closed) {
      last = term;
      writer = term.node();
      changedAt = now();
      wake();
    }
  }

  private boolean awaitsReplays() {
    return interrupted != null && interrupted.hasTransactions() && now() - changedAt < HEAD_START;
  }

  private boolean isOverdue() {
    return now() - changedAt >= settings.failOverTimeout().toNanos();
  }

  private void wake() {
    for (Iterator<Waiter> each = waiters.iterator(); each.hasNext(); ) {
      Waiter waiter = each.next();
      Node ready = waiter.replaying ? writer : open;
      if (closed) {
        each.remove();
        timer.execute(
            () -> waiter.result.completeExceptionally(ErrorCode.SERVER_SHUTDOWN.exception()));
      } else if (ready != null) {
        each.remove();
        timer.execute(() -> waiter.result.complete(ready));
      }
    }
  }

  private void pollSoon() {
    if (!polling) {
      polling = true;
      timer.schedule(this::poll, writer == null ? POLL : POLL / 10, NANOSECONDS);
    }
  }

  private void poll() {
    boolean searching;
    synchronized (this) {
      polling = false;
      searching = target == null && !closed;
    }
    if (searching) {
      nodes.forEach(Node::checkUnlessBusy);
    }
    update();
  }

  private void reportSecondWriters(@Nullable Node chosen) {
    List<String> others =
        nodes.stream()
            .filter(node -> choice.isSecondWriter(node) && !node.isRemoved())
            .map(Node::name)
            .toList();
    if (chosen == null || chosen.isRemoved() || others.isEmpty()) {
      remindAt = now();
    } else if (now() - remindAt >= 0) {
      remindAt = now() + REMINDER;
      LOG.error(
          "Two writers: {} also takes writes, but sessions stay on {}. Set read_only on every node"
              + " but one",
          String.join(" and ", others),
          chosen.name());
    }
  }

  /** Why it cannot be the writer; null if it can. */
  @Nullable String problemOf(Node node) {
    String own = node.problem();
    return own == null && choice.wasReplaced(node)
        ? "a former writer that came back writable, and lacks the writes since"
        : own;
  }

  synchronized NodeReport.Role roleOf(Node node) {
    if (node.equals(writer)) {
      return NodeReport.Role.WRITER;
    }
    if (choice.isSecondWriter(node)) {
      return NodeReport.Role.SECOND_WRITER;
    }
    return node.health().isInSync() ? NodeReport.Role.REPLICA : NodeReport.Role.DOWN;
  }

  synchronized boolean couldWrite(Node node) {
    return choice.isEligible(node);
  }

  synchronized void trust(Node node) {
    choice.trust(node);
  }

  synchronized void close() {
    closed = true;
    locks.close();
    wake();
  }

  private long now() {
    return timer.ticker().nanoTime();
  }
}
