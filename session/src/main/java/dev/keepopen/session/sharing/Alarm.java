package dev.keepopen.session.sharing;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import org.jspecify.annotations.Nullable;

/**
 * One task on a loop, which looks for itself at what is due. Asking for a later time costs nothing.
 */
final class Alarm implements Runnable {
  private final EventLoop loop;
  private final Runnable task;
  private @Nullable ScheduledFuture<?> pending;
  private long due;
  private boolean stopped;

  Alarm(EventLoop loop, Runnable task) {
    this.loop = loop;
    this.task = task;
  }

  /** The time is the loop's ticker's. */
  void setNoLaterThan(long time) {
    if (stopped || (pending != null && due - time <= 0)) {
      return;
    }
    cancel();
    due = time;
    pending = loop.schedule(this, time - loop.ticker().nanoTime(), NANOSECONDS);
  }

  @Override
  public void run() {
    pending = null;
    task.run();
  }

  /** Cancels the pending run and every later one. */
  void stop() {
    stopped = true;
    cancel();
  }

  private void cancel() {
    if (pending != null) {
      pending.cancel(false);
    }
  }
}
