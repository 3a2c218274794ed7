package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs a task for many callers, one run at a time. Each caller gets a run that starts after its
 * call. Safe to use from any thread.
 */
final class SingleFlight {
  private final Supplier<CompletableFuture<Void>> task;
  private boolean running;
  private @Nullable CompletableFuture<Void> next;

  SingleFlight(Supplier<CompletableFuture<Void>> task) {
    this.task = task;
  }

  /** The future never fails. */
  CompletableFuture<Void> run() {
    CompletableFuture<Void> done;
    synchronized (this) {
      if (running) {
        next = next == null ? new CompletableFuture<>() : next;
        return next.copy();
      }
      running = true;
      done = new CompletableFuture<>();
    }
    start(done);
    return done;
  }

  synchronized boolean isRunning() {
    return running;
  }

  private void start(CompletableFuture<Void> done) {
    completedFuture(null)
        .thenCompose(now -> task.get())
        .whenComplete(
            (result, failure) -> {
              CompletableFuture<Void> following;
              synchronized (this) {
                following = next;
                next = null;
                running = following != null;
              }
              done.complete(null);
              if (following != null) {
                start(following);
              }
            });
  }
}
