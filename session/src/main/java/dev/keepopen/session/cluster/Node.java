package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Command;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.engine.ServiceQueries;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Pin;
import io.netty.channel.EventLoopGroup;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** One engine with its links. Safe to use from any thread. */
public final class Node {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);
  private static final String NOT_REACHED = "not reached yet";
  private static final int RESERVE_LINKS = 2;

  /** The reserve and three service links. */
  static final int HOUSEKEEPING_LINKS = RESERVE_LINKS + 3;

  /** A check that fails after this long got no answer, as opposed to a refusal. */
  private static final Duration SILENCE = Duration.ofSeconds(9);

  private static final List<Command> CATCH_UP =
      List.of(
          new Command.Query("SET wsrep_sync_wait = 1"),
          new Command.Query("SELECT 1"),
          new Command.Query("SET wsrep_sync_wait = 0"));

  private final String name;
  private final ServiceLink reader;
  private final ServiceLink killer; // Its own link, so that no blocked read delays a KILL.
  private final Monitor monitor;
  private final SilentLinks silentLinks;
  private final LinkPool pool;
  private final LinkPool reserve;
  private final AtomicBoolean checking = new AtomicBoolean();
  private volatile Monitor.Finding finding =
      new Monitor.Finding(LockView.NONE, null, 0, false, null);
  private volatile @Nullable String outage = NOT_REACHED;
  private volatile boolean draining;
  private volatile boolean closed;

  Node(NodeAddress address, EventLoopGroup loops, int capacity, boolean oneOfSeveral) {
    name = address.name();
    reader = serviceLink(address, loops);
    killer = serviceLink(address, loops);
    silentLinks = new SilentLinks(killer);
    monitor = new Monitor(name, serviceLink(address, loops), oneOfSeveral);
    pool = new LinkPool(address.connector(), capacity);
    reserve = new LinkPool(address.connector(), RESERVE_LINKS);
  }

  static ServiceLink serviceLink(NodeAddress address, EventLoopGroup loops) {
    return new ServiceLink(address.connector(), address.service(), loops.next());
  }

  public String name() {
    return name;
  }

  public ServiceQueries service() {
    return reader;
  }

  /** What a new session's variables are; null if the engine does not tell. */
  public @Nullable VariableValues defaults() {
    return finding.defaults();
  }

  /** The cap on the links that run clients' statements. */
  public int capacity() {
    return pool.capacity();
  }

  /** Whether a borrower would have to wait for another session's link. */
  public boolean isFull() {
    return pool.isFull();
  }

  public boolean showsLocks() {
    return finding.locks() != LockView.NONE;
  }

  /** What the locks of an idle link amount to; nothing unless the engine {@link #showsLocks}. */
  public CompletableFuture<Set<Pin>> locksOf(EngineLink link) {
    return finding.locks().heldBy(link.threadId(), reader);
  }

  /** Stops an engine thread or its statement. One that has already gone is no failure. */
  public CompletableFuture<Void> kill(long threadId, boolean statementOnly) {
    return killer
        .attempt(List.of(new Command.Query((statementOnly ? "KILL QUERY " : "KILL ") + threadId)))
        .handle(
            (results, failure) -> {
              if (failure != null && !ErrorCode.NO_SUCH_THREAD.matches(failure)) {
                throw new CompletionException(ErrorCode.unwrap(failure));
              }
              return null;
            });
  }

  /** Looks at the engine now. It never fails. */
  public CompletableFuture<Void> check() {
    long start = System.nanoTime();
    return monitor
        .check()
        .handle(
            (found, failure) -> {
              if (failure == null) {
                accept(found);
              }
              if (failure == null || closed) {
                return null;
              }
              failed(failure);
              if (System.nanoTime() - start >= SILENCE.toNanos()) {
                // Nothing else would end the statements that wait on a silent engine.
                pool.sever();
                reserve.sever();
              }
              return null;
            });
  }

  /** The regular round, which never overtakes the one before. */
  CompletableFuture<Void> tend() {
    pool.tidy();
    reserve.tidy();
    silentLinks.tend(
        () -> Stream.of(pool, reserve).flatMap(each -> each.links().stream()).toList());
    return checking.compareAndSet(false, true)
        ? check().thenRun(() -> checking.set(false))
        : completedFuture(null);
  }

  private synchronized void accept(Monitor.Finding found) {
    String before = problem();
    if (finding.packetLimit() != 0 && finding.packetLimit() != found.packetLimit()) {
      pool.retireLinks();
      reserve.retireLinks();
    }
    // Parked sessions refer to the defaults they started from, so equal ones stay one object.
    finding = found.equals(finding) ? finding : found;
    outage = null;
    logChange(before);
  }

  synchronized void failed(Throwable failure) {
    String before = problem();
    outage = ErrorCode.describe(failure).message().toString();
    logChange(before);
  }

  private void logChange(@Nullable String before) {
    String now = problem();
    if (now != null && (before == null || before.equals(NOT_REACHED))) {
      LOG.warn("Engine {} is not healthy: {}", name, now);
    } else if (now == null && before != null) {
      LOG.atLevel(before.equals(NOT_REACHED) ? Level.DEBUG : Level.INFO)
          .log("Engine {} is healthy", name);
    }
  }

  /** Completes once this node has applied what the cluster has committed so far. */
  CompletableFuture<?> catchUp() {
    return finding.galera() ? reader.run(CATCH_UP) : completedFuture(null);
  }

  /** Why sessions should go elsewhere; null if it is healthy. */
  public @Nullable String problem() {
    String lost = outage;
    return lost != null ? lost : finding.problem();
  }

  boolean isReachable() {
    return outage == null;
  }

  boolean isDraining() {
    return draining;
  }

  void setDraining(boolean value) {
    draining = value;
  }

  LinkPool pool() {
    return pool;
  }

  LinkPool reserve() {
    return reserve;
  }

  /** Refuses borrowers with the error and asks for all links back. Null ends that. */
  void refuse(@Nullable SqlError error) {
    pool.refuse(error);
    reserve.refuse(error);
  }

  NodeReport report(boolean preferred) {
    return new NodeReport(
        name,
        problem(),
        draining,
        preferred,
        pool.capacity(),
        pool.linkCount(),
        pool.holders().size(),
        pool.waitingCount());
  }

  void close() {
    closed = true;
    reader.close();
    killer.close();
    monitor.close();
  }
}
