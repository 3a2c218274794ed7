package dev.keepopen.server.support;

import dev.keepopen.testing.Cost;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Sends a request many times from a thread of its own, which blocks when the server stops reading.
 */
public final class Flood implements AutoCloseable {
  private final AtomicInteger sent = new AtomicInteger();
  private final FutureTask<?> task;

  public Flood(int count, Cost.Work send) {
    task =
        new FutureTask<>(
            () -> {
              while (sent.get() < count) {
                send.run();
                sent.incrementAndGet();
              }
              return true;
            });
    Thread thread = new Thread(task, "flood");
    thread.setDaemon(true);
    thread.start();
  }

  /** How many were sent by the time that no more went out. */
  public int awaitStandstill() throws InterruptedException {
    int seen = -1;
    while (seen != sent.get()) {
      seen = sent.get();
      Thread.sleep(300);
    }
    return seen;
  }

  /** Fails unless all were sent. */
  @Override
  public void close() throws ExecutionException, InterruptedException, TimeoutException {
    task.get(30, TimeUnit.SECONDS);
  }
}
