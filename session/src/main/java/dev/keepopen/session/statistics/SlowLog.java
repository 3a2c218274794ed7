package dev.keepopen.session.statistics;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/**
 * Writes slow statements on a thread of its own, which ends when idle, so that a slow disk or pipe
 * holds up no session. What does not fit in the queue is counted and dropped. Thread-safe.
 */
public final class SlowLog {
  static final int QUEUE = 1000;

  private final Consumer<String> lines;
  private final AtomicLong dropped = new AtomicLong();
  private final Executor writer =
      new ThreadPoolExecutor(
          0,
          1,
          10,
          SECONDS,
          new ArrayBlockingQueue<>(QUEUE),
          new DefaultThreadFactory("keepopen-slow-log", true),
          (task, full) -> dropped.incrementAndGet());

  public SlowLog() {
    this(LoggerFactory.getLogger("dev.keepopen.SlowLog")::warn);
  }

  SlowLog(Consumer<String> lines) {
    this.lines = lines;
  }

  public void add(SlowStatement statement) {
    writer.execute(
        () -> {
          lines.accept(statement.line());
          long missed = dropped.getAndSet(0);
          if (missed > 0) {
            lines.accept("dropped=" + missed);
          }
        });
  }
}
