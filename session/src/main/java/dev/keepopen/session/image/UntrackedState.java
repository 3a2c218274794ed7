package dev.keepopen.session.image;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.operations.Pin;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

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

  private static final int MOST_LOCK_NAMES = 64;
  private static final AtomicInteger GENERATIONS = new AtomicInteger();

  private final Map<Pin, Set<Object>> held = new EnumMap<>(Pin.class);
  private final Set<Table> temporaryTables = new HashSet<>(0);
  private final Set<Bytes> lockNames = new HashSet<>(0);
  private final Map<Counted, Long> seen = new EnumMap<>(Counted.class);
  private final int generation = GENERATIONS.incrementAndGet();
  private boolean temporaryTablesRenamed;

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

  /** Null for a name that is computed. Such a lock pins the link until all locks are released. */
  public void lockRequested(@Nullable Bytes literal) {
    if (literal == null || lockNames.size() == MOST_LOCK_NAMES) {
      hold(Pin.NAMED_LOCK, Pin.NAMED_LOCK);
    } else {
      lockNames.add(Bytes.wrap(literal.toArray())); // A slice would keep its whole statement.
    }
  }

  public void allLocksReleased() {
    held.remove(Pin.NAMED_LOCK);
    lockNames.clear();
  }

  public void count(Counted statement) {
    seen.merge(statement, 1L, Long::sum);
  }

  public long seen(Counted statement) {
    return seen.getOrDefault(statement, 0L);
  }
}
