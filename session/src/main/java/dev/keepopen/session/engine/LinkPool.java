package dev.keepopen.session.engine;

import java.util.List;

import dev.keepopen.session.Command;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Lends links to sessions, up to a cap and in turn. Safe to use from any thread. */
public final class LinkPool {
  private static final Duration IDLE_LIFETIME = Duration.ofSeconds(60);

  private record Idle(EngineLink link, EventLoop loop, long since) {}

  private record Request(
      EventLoop loop,
      LinkOptions options,
      Credential credential,
      String schema,
      CompletableFuture<EngineLink> result) {}

  private final LinkConnector connector;
  private final List<Command> cleanUp;
  private final int capacity;
  private final Duration patience;
  private final Deque<Idle> idle = new ArrayDeque<>();
  private final Deque<Request> waiting = new ArrayDeque<>();
  private int open;
  private boolean closed;

  public LinkPool(LinkConnector connector, Dialect dialect, int capacity, Duration patience) {
    this.cleanUp = dialect.cleanUp();
    this.connector = connector;
    this.capacity = capacity;
    this.patience = patience;
  }

  /**
   * A link with no state, on the loop. Even a pooled one logs in anew, so the engine checks the
   * account as it stands now. The borrower gives the link back or closes it.
   */
  public CompletableFuture<EngineLink> borrow(
      EventLoop loop, LinkOptions options, Credential credential, String schema) {
    Request request = new Request(loop, options, credential, schema, new CompletableFuture<>());
    synchronized (this) {
      waiting.addLast(request);
      serveWaiting();
      if (waiting.isEmpty()) {
        return request.result;
      }
    }
    ScheduledFuture<?> timeout =
        loop.schedule(() -> giveUp(request), patience.toMillis(), TimeUnit.MILLISECONDS);
    request.result.whenComplete((link, failure) -> timeout.cancel(false));
    return request.result;
  }

  /** Drops the link's state and keeps it for others. Call it on the loop, where it completes. */
  public CompletableFuture<Void> giveBack(EngineLink link, EventLoop loop) {
    link.onLoss(null);
    CompletableFuture<?>[] cleaning =
        cleanUp.stream().map(link::ask).toArray(CompletableFuture<?>[]::new);
    return CompletableFuture.allOf(cleaning)
        .handle(
            (results, failure) -> {
              if (failure != null || !keep(new Idle(link, loop, System.nanoTime()))) {
                link.close();
              }
              return null;
            });
  }

  /** Closes the links that nobody has wanted for a while. */
  public synchronized void closeStaleLinks() {
    long oldest = System.nanoTime() - IDLE_LIFETIME.toNanos();
    while (!idle.isEmpty() && idle.getLast().since - oldest < 0) {
      idle.removeLast().link.close();
    }
  }

  /** Closes the idle links and refuses whoever waits. Lent links close when they come back. */
  public synchronized void close() {
    closed = true;
    while (!idle.isEmpty()) {
      idle.removeFirst().link.close();
    }
    serveWaiting();
  }

  private synchronized boolean keep(Idle link) {
    if (!closed) {
      idle.addFirst(link);
      serveWaiting();
    }
    return !closed;
  }

  private void giveUp(Request request) {
    synchronized (this) {
      if (!waiting.remove(request)) {
        return;
      }
    }
    request.result.completeExceptionally(
        ErrorCode.NO_FREE_LINK.exception(capacity, patience.toSeconds()));
  }

  private void serveWaiting() {
    while (!waiting.isEmpty() && (closed || open < capacity || !idle.isEmpty())) {
      Request request = waiting.removeFirst();
      EngineLink match = takeIdle(request);
      if (closed) {
        request.loop.execute(
            () -> request.result.completeExceptionally(ErrorCode.SERVER_SHUTDOWN.exception()));
      } else if (match != null) {
        request.loop.execute(() -> reuse(match, request));
      } else if (open++ < capacity) {
        request.loop.execute(() -> connect(request));
      } else {
        replace(idle.removeLast().link, request);
      }
    }
  }

  /** The most recently used link that fits, preferring one that need not change loops. */
  private @Nullable EngineLink takeIdle(Request request) {
    Idle best = null;
    for (Idle candidate : idle) {
      if (candidate.link.options().equals(request.options)) {
        if (candidate.loop.equals(request.loop)) {
          best = candidate;
          break;
        }
        best = best == null ? candidate : best;
      }
    }
    return best != null && idle.remove(best) ? best.link : null;
  }

  /** The request already counts as open, so nobody else takes the old link's place. */
  private void replace(EngineLink old, Request request) {
    old.close();
    old.closed().thenRunAsync(() -> connect(request), request.loop);
  }

  private void reuse(EngineLink link, Request request) {
    link.moveTo(request.loop)
        .thenCompose(moved -> link.changeUser(request.credential, request.schema))
        .whenComplete(
            (done, failure) -> {
              if (failure == null) {
                request.result.complete(link);
              } else if (ErrorCode.LINK_LOST.matches(failure)) {
                retry(request); // The engine had closed the idle link.
              } else {
                request.result.completeExceptionally(failure);
              }
            });
  }

  private synchronized void retry(Request request) {
    waiting.addFirst(request);
    serveWaiting();
  }

  private void connect(Request request) {
    connector
        .connect(request.loop, request.options, request.credential, request.schema)
        .whenComplete(
            (link, failure) -> {
              if (failure == null) {
                link.closed().thenRun(() -> forget(link));
                request.result.complete(link);
              } else {
                forget(null);
                request.result.completeExceptionally(failure);
              }
            });
  }

  private synchronized void forget(@Nullable EngineLink link) {
    idle.removeIf(candidate -> candidate.link.equals(link));
    open--;
    serveWaiting();
  }
}
