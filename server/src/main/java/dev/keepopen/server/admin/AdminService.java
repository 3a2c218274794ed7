package dev.keepopen.server.admin;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.protobuf.util.Durations;
import dev.keepopen.server.admin.v1.AdminGrpc;
import dev.keepopen.server.admin.v1.DrainNodeRequest;
import dev.keepopen.server.admin.v1.DrainProgress;
import dev.keepopen.server.admin.v1.GetStatusRequest;
import dev.keepopen.server.admin.v1.KillSessionRequest;
import dev.keepopen.server.admin.v1.KillSessionResponse;
import dev.keepopen.server.admin.v1.ListNodesRequest;
import dev.keepopen.server.admin.v1.ListNodesResponse;
import dev.keepopen.server.admin.v1.ListSessionsRequest;
import dev.keepopen.server.admin.v1.ListStatementShapesRequest;
import dev.keepopen.server.admin.v1.ReloadRequest;
import dev.keepopen.server.admin.v1.ReloadResponse;
import dev.keepopen.server.admin.v1.ResumeNodeRequest;
import dev.keepopen.server.admin.v1.ResumeNodeResponse;
import dev.keepopen.server.admin.v1.ServerState;
import dev.keepopen.server.admin.v1.SessionChange;
import dev.keepopen.server.admin.v1.SessionInfo;
import dev.keepopen.server.admin.v1.ShapeStatistics;
import dev.keepopen.server.admin.v1.WatchSessionsRequest;
import dev.keepopen.server.files.Failures;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.DrainReport;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Operations;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.StreamObserver;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The calls of {@code keepopen.admin.v1.Admin}. Those that come during the start wait for it. */
final class AdminService extends AdminGrpc.AdminImplBase {
  private static final Logger logger = LoggerFactory.getLogger(AdminService.class);
  private static final Duration DEFAULT_DRAIN = Duration.ofSeconds(60);
  private static final Duration LONGEST_DRAIN = Duration.ofDays(1);

  private final Instant started = Instant.now();
  private final CompletableFuture<Operations> ready;
  private final Supplier<CompletableFuture<List<String>>> reloading;
  private final Executor executor;
  private final Set<Feed<?>> watches = ConcurrentHashMap.newKeySet();

  /** The executor keeps long lists off the sessions' event loops. */
  AdminService(
      CompletableFuture<Operations> ready,
      Supplier<CompletableFuture<List<String>>> reloading,
      Executor executor) {
    this.reloading = reloading;
    this.ready = ready;
    this.executor = executor;
  }

  @Override
  public void getStatus(GetStatusRequest request, StreamObserver<ServerState> observer) {
    answer(
        observer,
        server -> completedFuture(Messages.state(started, server.figures(), server.nodes())));
  }

  @Override
  public void listSessions(ListSessionsRequest request, StreamObserver<SessionInfo> observer) {
    Feed<SessionInfo> feed = new Feed<>(observer);
    finish(
        feed,
        ready
            .thenCompose(Operations::sessions)
            .thenAcceptAsync(
                sessions ->
                    sessions.stream()
                        .filter(session -> !request.getPinnedOnly() || !session.pins().isEmpty())
                        .map(Messages::session)
                        .forEach(feed::add),
                executor));
  }

  @Override
  public void killSession(
      KillSessionRequest request, StreamObserver<KillSessionResponse> observer) {
    String id = Integer.toUnsignedString(request.getId());
    answer(
        observer,
        server ->
            server
                .kill(request.getId(), request.getStatementOnly())
                .thenApply(
                    found -> {
                      if (!found) {
                        throw refusal(Status.NOT_FOUND, "there is no session " + id);
                      }
                      logger.info(
                          "An operator killed {}session {}",
                          request.getStatementOnly() ? "the statement of " : "",
                          id);
                      return KillSessionResponse.getDefaultInstance();
                    }));
  }

  @Override
  public void listNodes(ListNodesRequest request, StreamObserver<ListNodesResponse> observer) {
    answer(
        observer,
        server ->
            completedFuture(
                ListNodesResponse.newBuilder()
                    .addAllNodes(Messages.nodes(server.nodes()))
                    .build()));
  }

  @Override
  public void drainNode(DrainNodeRequest request, StreamObserver<DrainProgress> observer) {
    Feed<DrainProgress> feed = new Feed<>(observer);
    Consumer<DrainReport> progress =
        report -> {
          if (feed.backlog() == 0) {
            feed.add(Messages.progress(report));
          }
        };
    finish(
        feed,
        ready
            .thenCompose(
                server ->
                    server.drain(
                        known(server, request.getNode()),
                        timeout(request),
                        request.getCloseRemaining(),
                        progress))
            .thenAcceptAsync(report -> feed.add(Messages.outcome(report)), executor));
  }

  @Override
  public void resumeNode(ResumeNodeRequest request, StreamObserver<ResumeNodeResponse> observer) {
    answer(
        observer,
        server -> {
          server.resume(known(server, request.getNode()));
          return completedFuture(ResumeNodeResponse.getDefaultInstance());
        });
  }

  @Override
  public void watchSessions(WatchSessionsRequest request, StreamObserver<SessionChange> observer) {
    Feed<SessionChange> feed = new Feed<>(observer);
    watches.add(feed);
    feed.whenOver(() -> watches.remove(feed));
    ready.thenAccept(server -> feed.whenOver(server.subscribe(new Watch(feed))));
  }

  @Override
  public void listStatementShapes(
      ListStatementShapesRequest request, StreamObserver<ShapeStatistics> observer) {
    Feed<ShapeStatistics> feed = new Feed<>(observer);
    long limit =
        request.getLimit() == 0 ? Long.MAX_VALUE : Integer.toUnsignedLong(request.getLimit());
    finish(
        feed,
        ready.thenAcceptAsync(
            server -> server.shapes().stream().limit(limit).map(Messages::shape).forEach(feed::add),
            executor));
  }

  @Override
  public void reload(ReloadRequest request, StreamObserver<ReloadResponse> observer) {
    answer(
        observer,
        server ->
            reloading
                .get()
                .handle(
                    (notes, failure) -> {
                      if (failure != null) {
                        throw refusal(
                            Status.FAILED_PRECONDITION,
                            "the old settings stay: " + Failures.describe(failure));
                      }
                      return ReloadResponse.newBuilder().addAllNotes(notes).build();
                    }));
  }

  /** Watches have no end of their own. */
  void endWatches() {
    watches.forEach(Feed::finish);
  }

  private <T> void answer(
      StreamObserver<T> observer, Function<Operations, CompletionStage<T>> call) {
    Feed<T> feed = new Feed<>(observer);
    finish(feed, ready.thenCompose(call).thenAccept(feed::add));
  }

  private static void finish(Feed<?> feed, CompletableFuture<?> work) {
    work.whenComplete(
        (done, failure) -> {
          if (failure == null) {
            feed.finish();
          } else {
            feed.fail(statusOf(ErrorCode.unwrap(failure)));
          }
        });
  }

  private static Status statusOf(Throwable failure) {
    if (failure instanceof StatusRuntimeException refusal) {
      return refusal.getStatus();
    }
    if (failure instanceof IllegalArgumentException) {
      return Status.FAILED_PRECONDITION.withDescription(failure.getMessage());
    }
    Status status = failure instanceof SqlException ? Status.ABORTED : Status.INTERNAL;
    return status.withDescription(ErrorCode.describe(failure).toString());
  }

  private static String known(Operations server, String node) {
    List<String> names = server.nodes().stream().map(NodeReport::name).toList();
    if (!names.contains(node)) {
      throw refusal(
          Status.NOT_FOUND, "there is no such node; the nodes are " + String.join(", ", names));
    }
    return node;
  }

  private static Duration timeout(DrainNodeRequest request) {
    if (!request.hasTimeout()) {
      return DEFAULT_DRAIN;
    }
    if (Durations.isValid(request.getTimeout())) {
      Duration timeout =
          Duration.ofSeconds(request.getTimeout().getSeconds(), request.getTimeout().getNanos());
      if (!timeout.isNegative() && timeout.compareTo(LONGEST_DRAIN) <= 0) {
        return timeout;
      }
    }
    throw refusal(
        Status.INVALID_ARGUMENT,
        "the timeout is from 0 to " + LONGEST_DRAIN.toSeconds() + " seconds");
  }

  private static StatusRuntimeException refusal(Status status, String why) {
    return status.withDescription(why).asRuntimeException();
  }
}
