package dev.keepopen.server;

import dev.keepopen.server.files.Failures;
import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/** One server's start and end. The end of the JVM closes it too, even in the middle of a start. */
final class Lifecycle {
  private final Resources resources = new Resources();
  private final CountDownLatch terminated = new CountDownLatch(1);
  private final Thread hook = new Thread(this::closeAtExit, "keepopen-shutdown");
  private volatile @Nullable Thread starter;

  synchronized Assembly start(Settings settings, Reloader.Source source) {
    starter = Thread.currentThread();
    if (!settings.untilJvmExit()) {
      Runtime.getRuntime().addShutdownHook(hook);
    }
    try {
      Libraries.check(settings.management());
      return new Assembly(settings, source, resources, this::closeInBackground);
    } catch (IOException | InterruptedException e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      close();
      boolean interrupted = Thread.currentThread().isInterrupted();
      throw new StartupException(
          interrupted ? "the start was interrupted" : Failures.describe(e), e);
    } catch (LinkageError e) {
      close();
      throw new StartupException(Libraries.describe(e), e);
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    } finally {
      starter = null;
    }
  }

  /** Every caller returns only once all is closed. */
  synchronized void close() {
    resources.close();
    terminated.countDown();
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException exiting) {
      // The hook is running, or about to, and will find nothing left to do.
    }
  }

  void awaitTermination() throws InterruptedException {
    terminated.await();
  }

  private void closeInBackground() {
    new Thread(this::close, "keepopen-shutdown").start();
  }

  private void closeAtExit() {
    Thread starting = starter;
    if (starting != null) {
      starting.interrupt();
    }
    close();
  }
}
