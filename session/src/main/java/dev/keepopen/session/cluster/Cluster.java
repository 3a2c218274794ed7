package dev.keepopen.session.cluster;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.ImmutableList;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.engine.ServiceQueries;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.NodeReport;
import io.netty.channel.EventLoopGroup;
import io.netty.util.concurrent.ScheduledFuture;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The nodes, in order of preference. Every link is borrowed from the first that is healthy, so
 * writes from one server do not conflict across nodes. Safe to use from any thread.
 */
public final class Cluster implements ServiceQueries {
  private static final Logger LOG = LoggerFactory.getLogger(Cluster.class);
  private static final Duration CHECK_INTERVAL = Duration.ofSeconds(1);

  /** Galera gives the code of an unknown command while a node is not ready. */
  private static final ImmutableList<ErrorCode> NODE_FAILURES =
      ImmutableList.of(
          ErrorCode.ENGINE_UNREACHABLE,
          ErrorCode.ENGINE_STALLED,
          ErrorCode.LINK_LOST,
          ErrorCode.SERVER_SHUTDOWN,
          ErrorCode.UNKNOWN_COMMAND);

  private final EngineInfo engine;
  private final List<Node> nodes;
  private final Duration linkWait;
  private final Waits waits = new Waits();
  private final ScheduledFuture<?> checks;
  private final AtomicInteger privilegeEpoch = new AtomicInteger();
  private boolean closed;

  private Cluster(
      EngineInfo engine,
      List<NodeAddress> addresses,
      EventLoopGroup loops,
      int links,
      Duration linkWait) {
    this.engine = engine;
    this.linkWait = linkWait;
    LinkPool.Size size = new LinkPool.Size(links > 0 ? links : defaultCapacity(engine), links == 0);
    nodes =
        addresses.stream()
            .map(address -> new Node(address, this, loops, size, addresses.size() > 1))
            .toList();
    long interval = CHECK_INTERVAL.toMillis();
    checks = loops.scheduleAtFixedRate(this::tend, interval, interval, TimeUnit.MILLISECONDS);
  }

  /** A tenth of the engine's connections stay free for its other clients. */
  private static int defaultCapacity(EngineInfo engine) {
    return Math.max(1, engine.maxConnections() * 9 / 10 - Node.HOUSEKEEPING_LINKS);
  }

  /**
   * Learns about the engine from the first node that answers. The future fails with a SqlException
   * if none does, or if the service account is refused or cannot read the accounts.
   *
   * @param links the cap per node; 0 for as many as keep the engine busy
   */
  public static CompletableFuture<Cluster> start(
      List<NodeAddress> addresses, EventLoopGroup loops, int links, Duration linkWait) {
    return probe(addresses, loops)
        .thenApply(engine -> new Cluster(engine, addresses, loops, links, linkWait))
        .thenCompose(cluster -> cluster.tend().thenApply(done -> cluster.warnOfUnseenLocks()));
  }

  private static CompletableFuture<EngineInfo> probe(
      List<NodeAddress> addresses, EventLoopGroup loops) {
    ServiceLink link = Node.serviceLink(addresses.get(0), loops);
    return EngineInfo.probe(link)
        .thenCompose(
            engine ->
                link.query(engine.dialect().accountsQuery() + " AND FALSE")
                    .thenApply(readable -> engine))
        .whenComplete((engine, failure) -> link.close())
        .exceptionallyCompose(
            failure ->
                addresses.size() > 1 && isNodeFailure(failure)
                    ? probe(addresses.subList(1, addresses.size()), loops)
                    : failedFuture(failure));
  }

  private Cluster warnOfUnseenLocks() {
    Node node = preferred();
    if (!node.showsLocks()) {
      LOG.warn(
          "Engine {} does not show its locks, so a GET_LOCK inside a routine, trigger or view can"
              + " be lost when a session changes connections. Enable the performance_schema"
              + " instrument wait/lock/metadata/sql/mdl, or MariaDB's metadata_lock_info plug-in.",
          node.name());
    }
    return this;
  }

  public EngineInfo engine() {
    return engine;
  }

  public boolean hasSeveralNodes() {
    return nodes.size() > 1;
  }

  /** Goes up with each change of accounts, privileges or schemas. */
  public int privilegeEpoch() {
    return privilegeEpoch.get();
  }

  public void privilegesChanged() {
    privilegeEpoch.incrementAndGet();
  }

  public void definitionsChanged() {
    nodes.forEach(node -> node.catalog().invalidate());
  }

  /** Whether a link's login failed because its account was changed, locked or dropped. */
  public boolean refusesAccount(Throwable failure) {
    return ErrorCode.unwrap(failure) instanceof SqlException refusal
        && (engine.dialect().isAccountLocked(refusal.error())
            || EngineCodes.isAccessDenied(refusal.error())
            || refusal.error().code() == EngineCodes.MUST_CHANGE_PASSWORD
            || ErrorCode.PASSWORD_EXPIRED.matches(refusal));
  }

  /** The first healthy node; failing that, the first that answers; failing that, the first. */
  public Node preferred() {
    Node fallback = null;
    for (Node node : nodes) {
      if (node.isDraining()) {
        continue;
      }
      if (node.problem() == null) {
        return node;
      }
      if (fallback == null || (node.isReachable() && !fallback.isReachable())) {
        fallback = node;
      }
    }
    return fallback == null ? nodes.get(0) : fallback;
  }

  @Override
  public CompletableFuture<List<TextRow>> query(Bytes sql) {
    return query(sql, 1);
  }

  private CompletableFuture<List<TextRow>> query(Bytes sql, int attempt) {
    Node node = preferred();
    return node.service()
        .query(sql)
        .exceptionallyCompose(
            failure ->
                shouldTryAnother(node, failure, attempt)
                    ? query(sql, attempt + 1)
                    : failedFuture(failure));
  }

  /** Takes note of a failure on a node, and tells whether another might do better. */
  public boolean shouldTryAnother(Node node, Throwable failure, int attempts) {
    if (!hasSeveralNodes() || !isNodeFailure(failure) || isClosed()) {
      return false;
    }
    if (node.equals(preferred()) && node.problem() == null) {
      node.failed(failure);
      steer();
    }
    return attempts < nodes.size() && !preferred().equals(node);
  }

  /** Whether the failure is about the node rather than about what was asked of it. */
  public static boolean isNodeFailure(Throwable failure) {
    return NODE_FAILURES.stream().anyMatch(code -> code.matches(failure));
  }

  /** Throws IllegalArgumentException for an unknown node, or if no other is healthy. */
  public synchronized void setDraining(String name, boolean draining) {
    Node node =
        nodes.stream()
            .filter(each -> each.name().equals(name))
            .findFirst()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "there is no node '%s', only %s"
                            .formatted(
                                name, nodes.stream().map(Node::name).collect(joining(", ")))));
    checkArgument(
        !draining || hasHealthyNodeBesides(node),
        "no other healthy node could take the sessions of %s",
        name);
    node.setDraining(draining);
    LOG.info(draining ? "Draining engine {}" : "Engine {} is back in use", name);
    steer();
  }

  public List<NodeReport> report() {
    Node preferred = preferred();
    return nodes.stream().map(node -> node.report(node.equals(preferred))).toList();
  }

  public Waits waits() {
    return waits;
  }

  Duration linkWait() {
    return linkWait;
  }

  /** Refuses every borrower from now on. Service links stay open until {@link #close}. */
  public synchronized void stopLending() {
    closed = true;
    checks.cancel(false);
    nodes.forEach(node -> node.refuse(ErrorCode.SERVER_SHUTDOWN.error()));
  }

  public void close() {
    stopLending();
    nodes.forEach(Node::close);
  }

  private synchronized boolean isClosed() {
    return closed;
  }

  private CompletableFuture<Void> tend() {
    return CompletableFuture.allOf(
        nodes.stream()
            .map(node -> node.tend().thenRun(this::steer))
            .toArray(CompletableFuture<?>[]::new));
  }

  /** Moves sessions off every node but the preferred one, if that is healthy. */
  private synchronized void steer() {
    if (closed || !hasSeveralNodes()) {
      return;
    }
    Node preferred = preferred();
    for (Node node : nodes) {
      boolean leave = node.isDraining() || (!node.equals(preferred) && preferred.problem() == null);
      node.refuse(
          leave ? ErrorCode.ENGINE_UNREACHABLE.error(node.name(), "it is out of use") : null);
    }
  }

  private boolean hasHealthyNodeBesides(Node node) {
    return nodes.stream()
        .anyMatch(other -> !other.equals(node) && !other.isDraining() && other.problem() == null);
  }
}
