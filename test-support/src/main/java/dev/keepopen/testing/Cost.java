package dev.keepopen.testing;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;

/** What some work took on the calling thread. Neither figure counts the machine's other load. */
public record Cost(long cpuNanos, long allocatedBytes) {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  /** Work that may fail. */
  public interface Work {
    void run() throws Exception;
  }

  public static Cost of(Work work) throws Exception {
    long cpu = THREADS.getCurrentThreadCpuTime();
    long bytes = allocatedBy(work);
    return new Cost(THREADS.getCurrentThreadCpuTime() - cpu, bytes);
  }

  public static long allocatedBy(Work work) throws Exception {
    long before = THREADS.getCurrentThreadAllocatedBytes();
    work.run();
    return THREADS.getCurrentThreadAllocatedBytes() - before;
  }
}
