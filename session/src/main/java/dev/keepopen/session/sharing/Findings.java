package dev.keepopen.session.sharing;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.Lease;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a session's last {@link Capture} found, for as long as it holds. Use it on the loop. */
final class Findings {
  /** The least time between two captures that find the session pinned. */
  private static final long BACK_OFF = MILLISECONDS.toNanos(50);

  private final Lease lease;
  private @Nullable Snapshot snapshot;
  private Map<String, String> settable = Map.of();
  private boolean current;
  private long captureAllowedAt = System.nanoTime();

  // Pools and reports read it from other threads.
  private volatile Set<Pin> pins = Set.of();

  Findings(Lease lease) {
    this.lease = lease;
  }

  /** Null once a command may have outdated it. A session without a link always has one. */
  @Nullable Snapshot snapshot() {
    return snapshot;
  }

  Set<Pin> pins() {
    return pins;
  }

  boolean isPinned() {
    return !pins.isEmpty();
  }

  /** Whether nothing has run since the last capture. */
  boolean areCurrent() {
    return current;
  }

  /** The nanoseconds until the next capture is allowed, if positive. */
  long backOffLeft(long now) {
    return captureAllowedAt - now;
  }

  /** Null if the snapshot still holds. */
  @Nullable Capture newCapture() {
    return snapshot == null ? new Capture(lease, settable) : null;
  }

  void commandStarts() {
    snapshot = null;
    current = false;
  }

  void commandEnded() {
    if (!current) {
      pins = lease.knownPins();
    }
  }

  void readOnLane(int rows) {
    snapshot = requireNonNull(snapshot).afterRead(rows);
  }

  void captured(Snapshot taken) {
    snapshot = taken;
    settable = taken.variables();
    current = true;
  }

  void pinnedBy(Set<Pin> found) {
    pins = found;
    current = true;
    captureAllowedAt = System.nanoTime() + BACK_OFF;
  }

  /** Lets a capture that failed for no known reason be tried again. */
  void forgetDoubt() {
    if (current && snapshot == null) {
      current = false;
      pins = lease.knownPins();
    }
  }
}
