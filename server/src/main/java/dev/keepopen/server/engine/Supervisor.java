package dev.keepopen.server.engine;

import static java.util.Objects.requireNonNull;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.keepopen.server.files.Failures;
import java.io.IOException;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps an engine process running: one that ends is started again, ever less eagerly. */
final class Supervisor {
  interface Launcher {
    EngineProcess launch() throws IOException;
  }

  private static final Logger logger = LoggerFactory.getLogger(Supervisor.class);
  private static final long FIRST_DELAY_MILLIS = 100;
  private static final long LONGEST_DELAY_MILLIS = 30_000;
  private static final Duration HEALTHY_RUN = Duration.ofMinutes(1);

  private final Launcher launcher;
  private final BooleanSupplier ready;
  private final Thread thread = new Thread(this::supervise, "keepopen-supervisor");
  private volatile @Nullable EngineProcess process;

  Supervisor(Launcher launcher, BooleanSupplier ready) {
    this.ready = ready;
    this.launcher = launcher;
    thread.setDaemon(true);
  }

  /** Returns once the engine is ready. A failure here is final. */
  void start() throws IOException, InterruptedException {
    launch();
    thread.start();
  }

  private void launch() throws IOException, InterruptedException {
    EngineProcess launched = launcher.launch();
    process = launched;
    try {
      launched.awaitReady(ready);
    } catch (IOException e) {
      launched.kill();
      throw e;
    }
  }

  private void supervise() {
    long delay = FIRST_DELAY_MILLIS;
    try {
      while (true) {
        long start = System.nanoTime();
        int status = requireNonNull(process).awaitExit();
        if (System.nanoTime() - start > HEALTHY_RUN.toNanos()) {
          delay = FIRST_DELAY_MILLIS;
        }
        // A service manager may signal the engine and us together; then this wait is interrupted.
        Thread.sleep(delay);
        delay = Math.min(2 * delay, LONGEST_DELAY_MILLIS);
        logger.warn("The engine ended with status {}; starting it again", status);
        try {
          launch();
          logger.info("The engine is back");
        } catch (IOException e) {
          logger.error("Will try again: {}", Failures.describe(e));
        }
      }
    } catch (InterruptedException e) {
      logger.debug("Supervision ends");
    }
  }

  /** Ends the engine for good; without a clean shutdown if its data is about to be deleted. */
  void stop(boolean cleanly) {
    thread.interrupt();
    Uninterruptibles.joinUninterruptibly(thread);
    EngineProcess last = process;
    if (last != null && cleanly) {
      last.stop();
    } else if (last != null) {
      last.kill();
    }
  }
}
