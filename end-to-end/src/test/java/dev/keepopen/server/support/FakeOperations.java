package dev.keepopen.server.support;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.server.admin.AdminServer;
import dev.keepopen.server.admin.AdminSettings;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.tls.SelfSigned;
import dev.keepopen.session.operations.DrainReport;
import dev.keepopen.session.operations.Figures;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.session.operations.SessionEvent;
import dev.keepopen.session.operations.SessionReport;
import dev.keepopen.session.operations.ShapeReport;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reports what a test puts in its fields, and notes what it is asked to do. */
public final class FakeOperations implements Operations {
  public final List<SessionReport> sessions = new CopyOnWriteArrayList<>();
  public final List<NodeReport> nodes = new CopyOnWriteArrayList<>();
  public final List<Consumer<SessionEvent>> listeners = new CopyOnWriteArrayList<>();
  public final List<String> requests = new CopyOnWriteArrayList<>();
  public volatile Supplier<List<ShapeReport>> shapes = List::of;
  public volatile CompletableFuture<List<String>> reload = completedFuture(List.of());
  public volatile Figures figures = new Figures(0, Map.of(), 0, 0, 0, 0, 0, 0);
  public volatile LongConsumer latency = nanos -> {};

  @Override
  public CompletableFuture<List<SessionReport>> sessions() {
    return completedFuture(List.copyOf(sessions));
  }

  @Override
  public CompletableFuture<Boolean> kill(int sessionId, boolean statementOnly) {
    requests.add((statementOnly ? "interrupt " : "kill ") + sessionId);
    return completedFuture(sessions.stream().anyMatch(session -> session.id() == sessionId));
  }

  @Override
  public List<NodeReport> nodes() {
    return List.copyOf(nodes);
  }

  /** Sessions with a pin stay. */
  @Override
  public CompletableFuture<DrainReport> drain(
      String node, Duration deadline, boolean closeRemaining, Consumer<DrainReport> progress) {
    requests.add("drain " + node + " " + deadline.toSeconds());
    if (nodes.size() == 1) {
      return failedFuture(new IllegalArgumentException("no other node is healthy"));
    }
    progress.accept(new DrainReport(0, List.copyOf(sessions), List.of()));
    List<SessionReport> pinned = sessions.stream().filter(each -> !each.pins().isEmpty()).toList();
    int moved = sessions.size() - pinned.size();
    return completedFuture(
        closeRemaining
            ? new DrainReport(moved, List.of(), pinned)
            : new DrainReport(moved, pinned, List.of()));
  }

  @Override
  public void resume(String node) {
    requests.add("resume " + node);
  }

  @Override
  public Figures figures() {
    return figures;
  }

  @Override
  public List<ShapeReport> shapes() {
    return shapes.get();
  }

  @Override
  public Runnable subscribe(Consumer<SessionEvent> listener) {
    listeners.add(listener);
    return () -> listeners.remove(listener);
  }

  @Override
  public void observeLatency(LongConsumer observer) {
    latency = observer;
  }

  @Override
  public CompletableFuture<Void> quiesce(Duration grace) {
    requests.add("quiesce " + grace.toSeconds());
    return completedFuture(null);
  }

  /** Serves these operations on a free port of loopback. */
  public AdminServer serveIn(Path dataDirectory, @Nullable String token) throws IOException {
    AdminServer server =
        new AdminServer(
            new AdminSettings(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), token),
            SelfSigned.cached(new Cache(Cache.defaultRoot())),
            dataDirectory);
    server.serve(this, () -> reload);
    return server;
  }
}
