package dev.keepopen.session.sharing;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import org.jspecify.annotations.Nullable;

/** At most one pending task on a loop. */
final class Alarm {
  private final EventLoop loop;
  private @Nullable ScheduledFuture<?> pending;
  private boolean stopped;

  Alarm(EventLoop loop) {
    this.loop = loop;
  }

  /** Replaces the pending task. */
  void set(Runnable task, long nanos) {
    cancel();
    if (!stopped) {
      pending =
          loop.schedule(
              () -> {
                pending = null;
                task.run();
              },
              nanos,
              NANOSECONDS);
    }
  }

  boolean isSet() {
    return pending != null;
  }

  void cancel() {
    if (pending != null) {
      pending.cancel(false);
      pending = null;
    }
  }

  /** Cancels the pending task and every later one. */
  void stop() {
    stopped = true;
    cancel();
  }
}
