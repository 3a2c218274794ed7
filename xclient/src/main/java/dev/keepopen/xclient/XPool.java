package dev.keepopen.xclient;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Lends connections, and resets each one as it comes back. A connection that the server kills,
 * times out or shuts down leaves the pool at once. Any thread may call it.
 */
public final class XPool implements AutoCloseable {
  /** One loan. Closing it gives the client back, after the requests sent so far. */
  public final class Lease implements AutoCloseable {
    private final XClient client;
    private final AtomicBoolean returned = new AtomicBoolean();

    private Lease(XClient client) {
      this.client = client;
    }

    public XClient client() {
      if (returned.get()) {
        throw new IllegalStateException("the client has gone back to the pool");
      }
      return client;
    }

    @Override
    public void close() {
      if (returned.compareAndSet(false, true)) {
        takeBack(client);
      }
    }
  }

  private final XConnector connector;
  private final String schema;
  private final int size;
  // Guarded by this, like the counts. Futures are completed outside the lock.
  private final Deque<XClient> idle = new ArrayDeque<>();
  private final Queue<CompletableFuture<Lease>> waiting = new ArrayDeque<>();
  private int connections;
  private int connecting;
  private boolean closed;

  XPool(XConnector connector, String schema, int size) {
    if (size < 1) {
      throw new IllegalArgumentException("a pool needs at least 1 connection, not " + size);
    }
    this.connector = connector;
    this.schema = schema;
    this.size = size;
  }

  /** Waits in turn when all connections are lent; limit that with {@code orTimeout}. */
  public CompletableFuture<Lease> acquire() {
    CompletableFuture<Lease> borrower = new CompletableFuture<>();
    synchronized (this) {
      if (closed) {
        return CompletableFuture.failedFuture(poolClosed());
      }
      waiting.add(borrower);
    }
    serve();
    return borrower;
  }

  /** Lends a client until the future that the work returns has completed. */
  public <T> CompletableFuture<T> use(Function<XClient, CompletableFuture<T>> work) {
    return acquire()
        .thenCompose(
            lease ->
                CompletableFuture.completedFuture(lease.client())
                    .thenCompose(work)
                    .whenComplete((value, failure) -> lease.close()));
  }

  /** How many connections are ready to be lent. */
  public synchronized int idleCount() {
    return idle.size();
  }

  /** Closes idle connections now and lent ones on their return. Those who wait get a failure. */
  @Override
  public void close() {
    List<XClient> clients;
    List<CompletableFuture<Lease>> borrowers;
    synchronized (this) {
      closed = true;
      clients = List.copyOf(idle);
      borrowers = List.copyOf(waiting);
      idle.clear();
      waiting.clear();
    }
    clients.forEach(XClient::close);
    borrowers.forEach(borrower -> borrower.completeExceptionally(poolClosed()));
  }

  private void serve() {
    for (Runnable task; (task = nextTask()) != null; ) {
      task.run();
    }
  }

  private synchronized @Nullable Runnable nextTask() {
    while (!waiting.isEmpty() && waiting.element().isDone()) {
      waiting.remove();
    }
    if (!waiting.isEmpty() && !idle.isEmpty()) {
      CompletableFuture<Lease> borrower = waiting.remove();
      XClient client = idle.pop();
      return () -> {
        if (!borrower.complete(new Lease(client))) {
          offer(client);
        }
      };
    }
    if (waiting.size() > connecting && connections < size) {
      connections++;
      connecting++;
      return () -> connector.connect().whenComplete(this::connected);
    }
    return null;
  }

  private void connected(XClient client, @Nullable Throwable failure) {
    CompletableFuture<Lease> refused = null;
    synchronized (this) {
      connecting--;
      if (failure != null) {
        connections--;
        refused = waiting.poll();
      } else if (!closed) {
        idle.push(client);
      } else {
        client.close();
      }
    }
    if (failure == null) {
      client.closed().thenRun(() -> drop(client));
    } else if (refused != null) {
      refused.completeExceptionally(failure);
    }
    serve();
  }

  private void takeBack(XClient client) {
    CompletableFuture<?> clean = client.reset();
    if (!schema.isEmpty()) {
      // keep_open keeps the borrower's USE. This shares the reset's round trip.
      clean = CompletableFuture.allOf(clean, client.sql("USE `" + schema.replace("`", "``") + "`"));
    }
    clean.whenComplete(
        (ok, failure) -> {
          if (failure == null) {
            offer(client);
          } else {
            client.abort();
          }
        });
  }

  private void offer(XClient client) {
    boolean kept;
    synchronized (this) {
      kept = !closed && client.isOpen();
      if (kept) {
        idle.push(client);
      }
    }
    if (kept) {
      serve();
    } else {
      client.close();
    }
  }

  private void drop(XClient client) {
    synchronized (this) {
      idle.remove(client);
      connections--;
    }
    serve();
  }

  private static IllegalStateException poolClosed() {
    return new IllegalStateException("the pool is closed");
  }
}
