package dev.keepopen.session.image;

import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.operations.Pin;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;

/** What a session is known to have left on its present link, beyond what the trackers report. */
public final class UntrackedState {
  /** A temporary table. */
  public record Table(String schema, String name) {}

  /** The statements that engines count per connection. Any that we did not see ran in a routine. */
  public enum Counted {
    CREATE_TABLE,
    PREPARE,
    DEALLOCATE
  }

  /** The key under which an XA transaction is held. */
  public static final String XA = "XA";

  private static final int MOST_LOCK_NAMES = 64;
  private static final AtomicInteger GENERATIONS = new AtomicInteger();

  private final Map<Pin, Set<Object>> held = new EnumMap<>(Pin.class);
  private final Set<Table> temporaryTables = new HashSet<>(0);
  private final Set<Bytes> lockNames = new HashSet<>(0);
  private final Map<Counted, Long> seen = new EnumMap<>(Counted.class);
  private final int generation = GENERATIONS.incrementAndGet();
  private boolean temporaryTablesRenamed;

  // A change of writer reads these from another thread.
  private volatile ImmutableSet<String> requestedLocks = ImmutableSet.of();
  private volatile boolean requestedUnknownLock;

  /** Tells this from the state of every other link, and of this link after a reset. */
  public int generation() {
    return generation;
  }

  /** Pins the link until the same key is released. */
  public void hold(Pin pin, Object key) {
    held.computeIfAbsent(pin, none -> new HashSet<>()).add(key);
  }

  public void release(Pin pin, Object key) {
    Set<Object> keys = held.get(pin);
    if (keys != null && keys.remove(key) && keys.isEmpty()) {
      held.remove(pin);
    }
  }

  public boolean holds(Pin pin) {
    return held.containsKey(pin);
  }

  public boolean holds(Pin pin, Object key) {
    return held.getOrDefault(pin, Set.of()).contains(key);
  }

  /** A view that follows changes. */
  public Set<Pin> pins() {
    return held.keySet();
  }

  /** Those that may still exist. */
  public Set<Table> temporaryTables() {
    return temporaryTables;
  }

  /** Whether one may now have a name that is not among {@link #temporaryTables}. */
  public boolean wereTemporaryTablesRenamed() {
    return temporaryTablesRenamed;
  }

  public void tableRenamed() {
    temporaryTablesRenamed |= !temporaryTables.isEmpty();
  }

  /** The literals given to GET_LOCK, for an engine that does not show its locks. */
  public Set<Bytes> lockNames() {
    return lockNames;
  }

  /** The same as names. Any thread may ask. */
  public Set<String> requestedLocks() {
    return requestedLocks;
  }

  /** Any thread may ask. */
  public boolean requestedUnknownLock() {
    return requestedUnknownLock;
  }

  public void lockRequested(Bytes literal, String name) {
    if (lockNames.size() == MOST_LOCK_NAMES) {
      unknownLockRequested();
    } else if (lockNames.add(
        Bytes.wrap(literal.toArray()))) { // A slice would keep its whole statement.
      requestedLocks = ImmutableSet.<String>builder().addAll(requestedLocks).add(name).build();
    }
  }

  /** A lock whose name is computed pins the link until all locks are released. */
  public void unknownLockRequested() {
    hold(Pin.NAMED_LOCK, Pin.NAMED_LOCK);
    requestedUnknownLock = true;
  }

  /** None of the {@link #lockNames} is held. */
  public void forgetLockNames() {
    lockNames.clear();
    requestedLocks = ImmutableSet.of();
  }

  public void allLocksReleased() {
    held.remove(Pin.NAMED_LOCK);
    requestedUnknownLock = false;
    forgetLockNames();
  }

  public void count(Counted statement) {
    seen.merge(statement, 1L, Long::sum);
  }

  public long seen(Counted statement) {
    return seen.getOrDefault(statement, 0L);
  }
}
