package dev.keepopen.session.limits;

import dev.keepopen.session.SqlException;
import dev.keepopen.session.errors.ErrorCode;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * Counts the bytes that connections hold for one purpose. Each connection has some for free, so a
 * full pool refuses only the large. Nobody waits for room: holders could wait for each other.
 */
public final class MemoryPool {
  private final String purpose;
  private final long free;
  private final LongSupplier size;
  private final AtomicLong used = new AtomicLong();

  MemoryPool(String purpose, long free, LongSupplier size) {
    this.purpose = purpose;
    this.free = free;
    this.size = size;
  }

  public Claim newClaim() {
    return new Claim();
  }

  /** What one connection holds. Use it on that connection's loop. */
  public final class Claim {
    private long bytes;
    private boolean closed;

    private Claim() {}

    /** Whether it holds anything that others could want. */
    public boolean isLarge() {
      return bytes > free;
    }

    /** The most that {@link #resize} would grant now. */
    public long room() {
      return free + counted(bytes) + Math.max(0, size.getAsLong() - used.get());
    }

    /** Throws {@link #refusal}, and stays as it was, if the pool has no room. */
    public void resize(long newBytes) {
      if (closed) {
        return;
      }
      long growth = counted(newBytes) - counted(bytes);
      if (growth != 0 && used.addAndGet(growth) > size.getAsLong() && growth > 0) {
        used.addAndGet(-growth);
        throw refusal();
      }
      bytes = newBytes;
    }

    /** As {@link #resize}; a negative number gives back. */
    public void add(long more) {
      resize(bytes + more);
    }

    /** Gives everything back for good: an answer that comes late counts nothing. */
    public void close() {
      resize(0);
      closed = true;
    }

    public SqlException refusal() {
      return ErrorCode.NO_MEMORY.exception(purpose, size.getAsLong());
    }

    private long counted(long held) {
      return Math.max(0, held - free);
    }
  }
}
