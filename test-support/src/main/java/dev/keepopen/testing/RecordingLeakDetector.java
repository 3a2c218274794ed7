package dev.keepopen.testing;

import io.netty.buffer.ByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** Keeps Netty's leak reports, which are otherwise only logged, so that tests can fail on them. */
public final class RecordingLeakDetector<T> extends ResourceLeakDetector<T> {
  private static final BlockingQueue<String> LEAKS = new LinkedBlockingQueue<>();

  public RecordingLeakDetector(Class<?> resourceType, int samplingInterval) {
    super(resourceType, samplingInterval);
  }

  /** Netty looks this constructor up as well. */
  public RecordingLeakDetector(Class<?> resourceType, int samplingInterval, long unusedMaxActive) {
    this(resourceType, samplingInterval);
  }

  /** Throws if a buffer became garbage unreleased since the last call. */
  static void assertNoLeaks() {
    System.gc();
    LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20)); // References are queued off-thread.
    ByteBufAllocator.DEFAULT.directBuffer(1).release(); // Netty reports when it next allocates.
    List<String> leaks = new ArrayList<>();
    LEAKS.drainTo(leaks);
    if (!leaks.isEmpty()) {
      throw new AssertionError(leaks.size() + " leaked: " + String.join("\n", leaks));
    }
  }

  @Override
  protected boolean needReport() {
    return true;
  }

  @Override
  protected void reportTracedLeak(String resourceType, String records) {
    LEAKS.add(resourceType + records);
  }

  @Override
  protected void reportUntracedLeak(String resourceType) {
    LEAKS.add(resourceType);
  }
}
