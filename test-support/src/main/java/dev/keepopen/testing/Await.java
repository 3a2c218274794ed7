package dev.keepopen.testing;

import java.time.Duration;
import java.util.concurrent.Callable;

/** Waits for what another thread or process will make true. */
public final class Await {
  private Await() {}

  /** Fails after 30 seconds, which leaves room for a loaded machine. */
  public static void until(String what, Callable<Boolean> condition) {
    until(what, Duration.ofSeconds(30), condition);
  }

  public static void until(String what, Duration limit, Callable<Boolean> condition) {
    long start = System.nanoTime();
    try {
      while (!condition.call()) {
        if (System.nanoTime() - start > limit.toNanos()) {
          throw new AssertionError("waited " + limit.toSeconds() + " s in vain for " + what);
        }
        Thread.sleep(20);
      }
    } catch (Exception e) {
      throw new AssertionError("failed while waiting for " + what, e);
    }
  }
}
