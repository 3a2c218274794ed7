package dev.keepopen.server.support;

import static com.google.common.truth.Truth.assertWithMessage;

import com.sun.management.ThreadMXBean;
import dev.keepopen.testing.Cost;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.stream.LongStream;

/**
 * Checks that ten times the input costs the servers in this JVM about ten times as much. It counts
 * the CPU time and the allocations of their event loops, so the engine, the client and the
 * machine's other load stay out. {@code -Dkeepopen.scale=10} takes larger inputs and prints
 * figures.
 */
public final class Scaling {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
  private static final int SCALE = Integer.getInteger("keepopen.scale", 1);
  private static final int ROUNDS = SCALE == 1 ? 2 : 5;

  /** Buffers grow in steps. Quadratic work comes near 100. */
  private static final int MOST_FOR_MEMORY = 20;

  /** Caches and the collector add to it. The short runs of the test suite are noisier. */
  private static final int MOST_FOR_TIME = SCALE == 1 ? 40 : 15;

  /** Below this, a time is mostly noise. */
  private static final long LEAST_NANOS = 2_000_000;

  /** Sends an input of some size, and checks its answer. */
  public interface Load {
    void run(int size) throws Exception;
  }

  private Scaling() {}

  /** Base sizes for plain text. The second ends near the embedded engine's packet limit. */
  public static List<Integer> textSizes() {
    return SCALE == 1 ? List.of(5000) : List.of(5000, 3_000_000 / SCALE);
  }

  public static void assertLinear(String name, int baseSize, Load load) throws Exception {
    int size = baseSize * SCALE;
    Cost large = cheapest(load, 10 * size);
    Cost small = cheapest(load, size);
    String figures =
        "%-28s n=%-8d CPU %6.1f -> %6.1f ms (x%.1f), allocated %6d -> %6d KB (x%.1f)"
            .formatted(
                name,
                size,
                small.cpuNanos() / 1e6,
                large.cpuNanos() / 1e6,
                (double) large.cpuNanos() / small.cpuNanos(),
                small.allocatedBytes() / 1024,
                large.allocatedBytes() / 1024,
                (double) large.allocatedBytes() / small.allocatedBytes());
    if (SCALE > 1) {
      System.out.println(figures);
    }
    assertWithMessage(figures)
        .that(large.allocatedBytes())
        .isAtMost(MOST_FOR_MEMORY * small.allocatedBytes());
    assertWithMessage(figures)
        .that(large.cpuNanos())
        .isAtMost(MOST_FOR_TIME * Math.max(small.cpuNanos(), LEAST_NANOS));
  }

  private static Cost cheapest(Load load, int size) throws Exception {
    long[] loops =
        Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> thread.getName().startsWith("keepopen-io"))
            .mapToLong(Thread::getId)
            .toArray();
    long cpu = Long.MAX_VALUE;
    long bytes = Long.MAX_VALUE;
    for (int round = 0; round < ROUNDS; round++) {
      Cost before = soFar(loops);
      load.run(size);
      Cost after = soFar(loops);
      cpu = Math.min(cpu, after.cpuNanos() - before.cpuNanos());
      bytes = Math.min(bytes, after.allocatedBytes() - before.allocatedBytes());
    }
    assertWithMessage("bytes that the event loops allocated").that(bytes).isGreaterThan(0);
    return new Cost(cpu, bytes);
  }

  private static Cost soFar(long[] threads) {
    return new Cost(
        LongStream.of(THREADS.getThreadCpuTime(threads)).sum(),
        LongStream.of(THREADS.getThreadAllocatedBytes(threads)).sum());
  }
}
