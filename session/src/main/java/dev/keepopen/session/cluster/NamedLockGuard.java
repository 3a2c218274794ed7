package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.stream.Collectors.toSet;

import com.google.common.base.Joiner;
import com.google.common.collect.Sets;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.UntrackedState;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.sql.SqlBuilder;
import io.netty.channel.EventLoop;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A named lock exists on one node only. While sessions hold some on a former writer, this holds the
 * same names on the present one, so that each lock keeps one holder. Safe to use from any thread.
 */
final class NamedLockGuard {
  private static final long POLL_MILLIS = 50;
  private static final String NO_PROOF =
      "its node is no longer the writer, and its named lock could not be kept";

  /** The links that sessions have had on a former writer ever since it was one. */
  private final Map<PooledLink, LinkHolder> stayed = new ConcurrentHashMap<>();

  private final EventLoop timer;
  private final SingleFlight rounds = new SingleFlight(this::round);

  private volatile @Nullable Node writer;
  private volatile boolean closed;

  // Only one round runs at a time.
  private @Nullable Node guarded;
  private @Nullable ServiceLink holder;
  private Set<String> taken = Set.of();
  private boolean scheduled;

  NamedLockGuard(EventLoop timer) {
    this.timer = timer;
  }

  /** Completes once sessions may use the new writer. It never fails. */
  CompletableFuture<Void> move(Node former, Node next) {
    for (PooledLink link : former.links()) {
      LinkHolder holder = link.holder;
      if (holder != null) {
        stayed.put(link, holder);
      }
    }
    writer = next;
    return rounds.run();
  }

  void close() {
    closed = true;
    rounds.run();
  }

  private CompletableFuture<Void> round() {
    Node present = writer;
    stayed
        .entrySet()
        .removeIf(
            each ->
                closed
                    || each.getKey().node().equals(present)
                    || !each.getValue().equals(each.getKey().holder));
    Map<Node, List<PooledLink>> former =
        stayed.keySet().stream().collect(Collectors.groupingBy(PooledLink::node));
    if (former.isEmpty() || !Objects.equals(present, guarded)) {
      releaseAll();
    }
    guarded = present;
    if (former.isEmpty() || present == null) {
      return completedFuture(null);
    }
    Set<String> names = ConcurrentHashMap.newKeySet();
    return CompletableFuture.allOf(
            former.entrySet().stream()
                .map(each -> heldOn(each.getKey(), each.getValue()).thenAccept(names::addAll))
                .toArray(CompletableFuture<?>[]::new))
        .thenCompose(all -> hold(names, present))
        .whenCompleteAsync((done, failure) -> schedule(), timer);
  }

  private void schedule() {
    if (!scheduled) {
      scheduled = true;
      Runnable next =
          () -> {
            scheduled = false;
            rounds.run();
          };
      timer.schedule(next, POLL_MILLIS, MILLISECONDS);
    }
  }

  /** A lock that cannot be guarded is taken from its holder, whose session ends. */
  private CompletableFuture<Set<String>> heldOn(Node node, List<PooledLink> links) {
    Set<Long> threads = links.stream().map(link -> link.connection().threadId()).collect(toSet());
    Set<String> requested = new HashSet<>();
    for (PooledLink link : links) {
      UntrackedState state = link.image().untracked;
      requested.addAll(state.requestedLocks());
      if (state.requestedUnknownLock()) {
        sever(link);
      }
    }
    return (node.membership() == null
            ? CompletableFuture.<Set<String>>failedFuture(ErrorCode.LINK_LOST.exception(NO_PROOF))
            : namesOn(node, threads, requested))
        .exceptionally(
            failure -> {
              links.stream().filter(NamedLockGuard::mayHoldLock).forEach(NamedLockGuard::sever);
              return Set.of();
            });
  }

  /** An engine that does not list its locks is asked for each name that a statement has given. */
  private static CompletableFuture<Set<String>> namesOn(
      Node node, Set<Long> threads, Set<String> requested) {
    if (node.showsLocks()) {
      return node.lockView().namesHeldBy(threads, node.service());
    }
    SqlBuilder sql = node.syntax().builder().sql("SELECT '' FROM DUAL WHERE FALSE");
    for (String name : requested) {
      sql.sql(" UNION ALL SELECT ")
          .unicode(name)
          .sql(" FROM DUAL WHERE IS_USED_LOCK(")
          .unicode(name);
      sql.sql(") IN (" + Joiner.on(", ").join(threads) + ")");
    }
    return node.service().query(sql.build()).thenApply(LockView::names);
  }

  private static boolean mayHoldLock(PooledLink link) {
    LinkHolder holder = link.holder;
    return !link.image().untracked.requestedLocks().isEmpty()
        || (holder != null && holder.pins().contains(Pin.NAMED_LOCK));
  }

  private static void sever(PooledLink link) {
    link.connection().sever(NO_PROOF);
  }

  /** Asking again each round also brings the locks back after a lost connection. */
  private CompletableFuture<Void> hold(Set<String> names, Node node) {
    if (names.isEmpty() && taken.isEmpty()) {
      return completedFuture(null);
    }
    SqlBuilder sql = node.syntax().builder().sql("DO 0");
    for (String name : Sets.difference(taken, names)) {
      sql.sql(", RELEASE_LOCK(").unicode(name).sql(")");
    }
    for (String name : names) {
      sql.sql(", IF(IS_FREE_LOCK(").unicode(name).sql("), GET_LOCK(").unicode(name);
      sql.sql(", 0), 0)");
    }
    taken = names;
    holder = holder == null ? node.newServiceLink() : holder;
    return holder.query(sql.build()).thenAccept(done -> {});
  }

  private void releaseAll() {
    if (holder != null) {
      holder.close();
    }
    holder = null;
    taken = Set.of();
  }
}
