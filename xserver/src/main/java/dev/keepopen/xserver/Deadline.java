package dev.keepopen.xserver;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A timer that is cheap to move, because only bringing it forward schedules anything. */
final class Deadline {
  private final EventLoop loop;
  private @Nullable Runnable action;
  private long due;
  private @Nullable ScheduledFuture<?> timer;
  private long timerDue;

  Deadline(EventLoop loop) {
    this.loop = loop;
  }

  /** Replaces whatever was set. The time is one of {@link System#nanoTime}. */
  void set(long newDue, Runnable newAction) {
    action = newAction;
    due = newDue;
    if (timer == null || due - timerDue < 0) {
      schedule();
    }
  }

  void clear() {
    action = null;
  }

  /** Clears, and lets go of the loop's timer too. */
  void cancel() {
    clear();
    cancelTimer();
  }

  private void schedule() {
    cancelTimer();
    timerDue = due;
    timer = loop.schedule(this::check, due - System.nanoTime(), TimeUnit.NANOSECONDS);
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }

  private void check() {
    timer = null;
    Runnable expired = action;
    if (expired != null && due - System.nanoTime() > 0) {
      schedule();
    } else if (expired != null) {
      clear();
      expired.run();
    }
  }
}
