package dev.keepopen.sql;

/** The size from which the limits that protect the JVM's memory follow. */
public final class Heap {
  private static final long BYTES = Runtime.getRuntime().maxMemory();

  private Heap() {}

  /** The largest heap divided by the divisor, and at most 2^30. */
  public static int share(int divisor) {
    return (int) Math.min(BYTES / divisor, 1 << 30);
  }
}
