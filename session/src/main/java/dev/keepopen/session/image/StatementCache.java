package dev.keepopen.session.image;

import dev.keepopen.session.Bytes;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The statements that are prepared on one link. Sessions that prepared the same text under the same
 * settings use the same one. Only the loop of the session that has the link may use it, except for
 * {@link Entry#abandon}.
 */
public final class StatementCache {
  /** What makes two statements interchangeable. Its hash is computed once. */
  public static final class Key {
    private final Bytes sql;
    private final ParseContext context;
    private final Object scope;
    private final int hash;

    /**
     * Makes a key.
     *
     * @param scope the settings, or for a statement that nobody may share, an object of its own
     */
    public Key(Bytes sql, ParseContext context, Object scope) {
      this.sql = sql;
      this.context = context;
      this.scope = scope;
      hash = Objects.hash(sql, context, scope);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key that
          && hash == that.hash
          && scope.equals(that.scope)
          && sql.equals(that.sql)
          && context.equals(that.context);
    }

    @Override
    public int hashCode() {
      return hash;
    }
  }

  /** One statement of the engine's. */
  public static final class Entry {
    private final int id;
    private final Queue<Entry> abandoned;
    private Key key;
    private boolean shared;
    private boolean inUse;

    private Entry(int id, Key key, Queue<Entry> abandoned) {
      this.id = id;
      this.key = key;
      this.abandoned = abandoned;
    }

    public int id() {
      return id;
    }

    /** From now on it outlives the client's statement that it was made for. */
    public void share() {
      shared = true;
    }

    /** One with a cursor or long data is never evicted. */
    public void setInUse(boolean value) {
      inUse = value;
    }

    /**
     * Has it closed at the link's next use, unless it is shared by then. Any thread may call it.
     */
    public void abandon() {
      abandoned.add(this);
    }
  }

  private final Map<Key, Entry> entries = new LinkedHashMap<>(4, 0.75f, true);
  private final Queue<Entry> abandoned = new ConcurrentLinkedQueue<>();

  public @Nullable Entry get(Key key) {
    return entries.get(key);
  }

  /**
   * Adds a statement, in place of any with its key and of the least recently used over the limit.
   *
   * @param close gets the ids of those that go
   */
  public Entry put(Key key, int id, int limit, IntConsumer close) {
    Entry entry = new Entry(id, key, abandoned);
    Entry replaced = entries.remove(key);
    if (replaced != null) {
      entry.shared = true;
      close.accept(replaced.id);
    }
    shrinkTo(limit - 1, close);
    entries.put(key, entry);
    return entry;
  }

  /** Takes the entry from those who shared it. They prepare another. */
  public void makePrivate(Entry entry, Key own) {
    entries.remove(entry.key);
    entry.key = own;
    entry.shared = false;
    entries.put(own, entry);
  }

  /** Returns whether there was any. */
  public boolean closeShared(IntConsumer close) {
    List<Entry> shared = entries.values().stream().filter(entry -> entry.shared).toList();
    for (Entry entry : shared) {
      entries.remove(entry.key);
      close.accept(entry.id);
    }
    return !shared.isEmpty();
  }

  private void shrinkTo(int size, IntConsumer close) {
    for (Iterator<Entry> oldest = entries.values().iterator();
        entries.size() > size && oldest.hasNext(); ) {
      Entry entry = oldest.next();
      if (!entry.inUse) {
        oldest.remove();
        close.accept(entry.id);
      }
    }
  }

  public boolean hasAbandoned() {
    return !abandoned.isEmpty();
  }

  public void closeAbandoned(IntConsumer close) {
    for (Entry entry = abandoned.poll(); entry != null; entry = abandoned.poll()) {
      if (!entry.shared && entries.remove(entry.key, entry)) {
        close.accept(entry.id);
      }
    }
  }
}
