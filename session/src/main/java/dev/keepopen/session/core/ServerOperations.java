package dev.keepopen.session.core;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.LinkKiller;
import dev.keepopen.session.cluster.Waits;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.DrainReport;
import dev.keepopen.session.operations.Figures;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.SessionEvent;
import dev.keepopen.session.operations.SessionReport;
import dev.keepopen.session.operations.ShapeReport;
import io.netty.util.concurrent.Future;
import java.time.Duration;
import java.util.Collection;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/** An operator's view of one server's sessions and nodes. */
final class ServerOperations implements Operations {
  private static final long POLL_MILLIS = 100;

  private final SessionManager manager;
  private final Cluster cluster;

  ServerOperations(SessionManager manager) {
    this.manager = manager;
    this.cluster = manager.cluster();
  }

  @Override
  public CompletableFuture<List<SessionReport>> sessions() {
    List<ServerSession> all = manager.all();
    return ServerSession.forEach(all, ServerSession::examine).thenApply(examined -> reports(all));
  }

  @Override
  public CompletableFuture<Boolean> kill(int sessionId, boolean statementOnly) {
    return manager.session(sessionId) == null
        ? completedFuture(false)
        : manager.kill(sessionId, statementOnly, LinkKiller.NOBODY).thenApply(killed -> true);
  }

  @Override
  public List<NodeReport> nodes() {
    return cluster.report();
  }

  @Override
  public CompletableFuture<DrainReport> drain(
      String node, Duration deadline, boolean closeRemaining, Consumer<DrainReport> progress) {
    List<ServerSession> present =
        manager.all().stream().filter(each -> each.lastRanOn(node)).toList();
    try {
      cluster.setDraining(node, true);
    } catch (IllegalArgumentException refused) {
      return failedFuture(refused);
    }
    Supplier<DrainReport> report =
        () -> {
          List<ServerSession> left = on(node);
          Set<ServerSession> stayed = new HashSet<>(left);
          int moved = (int) present.stream().filter(each -> !stayed.contains(each)).count();
          return new DrainReport(moved, reports(left), List.of());
        };
    BooleanSupplier drained =
        () -> {
          DrainReport now = report.get();
          progress.accept(now);
          return now.remaining().isEmpty();
        };
    return poll(drained, System.nanoTime() + deadline.toNanos())
        .thenCompose(
            over -> closeRemaining ? close(node, report.get()) : completedFuture(report.get()));
  }

  private CompletableFuture<DrainReport> close(String node, DrainReport last) {
    List<ServerSession> left = on(node);
    List<SessionReport> closed = reports(left);
    SqlError reason = ErrorCode.STATE_LOST.error("its node was taken out of use");
    return ServerSession.forEach(left, session -> session.end(reason))
        .thenApply(ended -> new DrainReport(last.moved(), List.of(), closed));
  }

  @Override
  public void resume(String node) {
    cluster.setDraining(node, false);
  }

  @Override
  public Figures figures() {
    Collection<ServerSession> all = manager.unordered();
    Map<Pin, Integer> pinned = new EnumMap<>(Pin.class);
    all.forEach(session -> session.pins().forEach(pin -> pinned.merge(pin, 1, Integer::sum)));
    Observers observers = manager.observers();
    Waits waits = cluster.waits();
    return new Figures(
        all.size(),
        pinned,
        observers.count(SessionEvent.Kind.LOGGED_IN),
        waits.count().sum(),
        waits.nanos().sum(),
        waits.timeouts().sum(),
        manager.sharing().handOvers(),
        observers.count(SessionEvent.Kind.FAILED_OVER));
  }

  @Override
  public List<ShapeReport> shapes() {
    return manager.shapes().report();
  }

  @Override
  public Runnable subscribe(Consumer<SessionEvent> listener) {
    return manager.observers().subscribe(listener);
  }

  @Override
  public void observeLatency(LongConsumer observer) {
    manager.observers().observeLatency(observer);
  }

  @Override
  public CompletableFuture<Void> quiesce(Duration grace) {
    manager.refuseLogins();
    ServerSession.forEach(manager.unordered(), ServerSession::endAfterCommand);
    return poll(() -> manager.unordered().isEmpty(), System.nanoTime() + grace.toNanos());
  }

  private List<ServerSession> on(String node) {
    return manager.all().stream().filter(session -> node.equals(session.node())).toList();
  }

  private static List<SessionReport> reports(List<ServerSession> sessions) {
    return sessions.stream().map(session -> session.snapshot().report()).toList();
  }

  private CompletableFuture<Void> poll(BooleanSupplier finished, long deadline) {
    CompletableFuture<Void> over = new CompletableFuture<>();
    Runnable look =
        () -> {
          if (!over.isDone() && (finished.getAsBoolean() || System.nanoTime() - deadline >= 0)) {
            over.complete(null);
          }
        };
    Future<?> timer = manager.eventLoops().scheduleAtFixedRate(look, 0, POLL_MILLIS, MILLISECONDS);
    timer.addListener(stopped -> over.completeExceptionally(stopped.cause()));
    over.whenComplete((done, failure) -> timer.cancel(false));
    return over;
  }
}
