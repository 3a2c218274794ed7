package dev.keepopen.session.limits;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Counts the large rows on their way from the engines to the clients. A row that finds no room
 * waits in its engine's socket. Safe to use from any thread.
 *
 * <p>The size of a very large row is told bit by bit, so its claim has to grow. Only one claim at a
 * time may be open-ended like that: two could wait for each other.
 */
public final class RowMemory {
  /** A row up to this size is not counted. */
  public static final int FREE = 512 * 1024;

  /**
   * For all servers of this JVM, as its memory is. A row is there up to three times: as it came, as
   * it leaves, and encrypted.
   */
  public static final RowMemory SHARED = new RowMemory(Runtime.getRuntime().maxMemory() / 4);

  private final long size;
  private final Set<Claim> waiting = new LinkedHashSet<>();
  private long used;
  private @Nullable Claim openEnded;

  public RowMemory(long size) {
    this.size = size;
  }

  public long size() {
    return size;
  }

  /** Whether a row is waiting for room. */
  public synchronized boolean isWanted() {
    return !waiting.isEmpty();
  }

  /** The task runs, on any thread and under a lock, when a claim that had to wait is granted. */
  public Claim newClaim(Runnable onGranted) {
    return new Claim(onGranted);
  }

  /** In order of arrival, but the open-ended claim goes first: it holds what others wait for. */
  private void grantWaiting(@Nullable Claim asker) {
    if (openEnded != null && waiting.contains(openEnded) && !grant(openEnded, asker)) {
      return;
    }
    for (Claim claim : List.copyOf(waiting)) {
      boolean awaitsTurn = claim.mayGrow && openEnded != null;
      if (!awaitsTurn && !grant(claim, asker)) {
        return;
      }
    }
  }

  private boolean grant(Claim claim, @Nullable Claim asker) {
    if (used - claim.held + claim.wanted > size) {
      return false;
    }
    used += claim.wanted - claim.held;
    claim.held = claim.wanted;
    waiting.remove(claim);
    if (claim.mayGrow) {
      openEnded = claim;
    } else if (claim.equals(openEnded)) {
      openEnded = null;
    }
    if (!claim.equals(asker)) {
      claim.onGranted.run();
    }
    return true;
  }

  /** The room for one row. */
  public final class Claim {
    private final Runnable onGranted;
    private long held;
    private long wanted;
    private boolean mayGrow;

    private Claim(Runnable onGranted) {
      this.onGranted = onGranted;
    }

    /**
     * Asks for this much in all, which must not be more than {@link #size}.
     *
     * @param more whether it may ask again
     * @return false if it has to wait
     */
    public boolean growTo(long bytes, boolean more) {
      synchronized (RowMemory.this) {
        wanted = bytes;
        mayGrow = more;
        waiting.add(this);
        grantWaiting(this);
        return !waiting.contains(this);
      }
    }

    /** It keeps what it has, and wants no more. */
    public void settle() {
      synchronized (RowMemory.this) {
        waiting.remove(this);
        if (equals(openEnded)) {
          openEnded = null;
        }
        grantWaiting(null);
      }
    }

    public void close() {
      synchronized (RowMemory.this) {
        used -= held;
        held = 0;
        settle();
      }
    }
  }
}
