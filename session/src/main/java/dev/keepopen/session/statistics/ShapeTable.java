package dev.keepopen.session.statistics;

import dev.keepopen.session.operations.ShapeReport;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A bounded set of shapes. Finding one takes no lock and allocates nothing. When the table is full,
 * the half that has lately taken the least time is summed up in one row. Thread-safe.
 */
public final class ShapeTable {
  private static final int FEWEST_SLOTS = 64;

  private final Shape others = new Shape(ShapeReport.OTHERS, 0, 0, "", "", "", "(other shapes)");
  private final List<Shape> shapes = new ArrayList<>();
  private long lastId;

  /** Open addressing, at most half full. A slot is written once, and a full array is replaced. */
  private volatile AtomicReferenceArray<Shape> slots = new AtomicReferenceArray<>(FEWEST_SLOTS);

  public @Nullable Shape find(long digest, String user, String host, String schema) {
    long key = keyOf(digest, user, host, schema);
    AtomicReferenceArray<Shape> table = slots;
    for (int slot = firstSlot(key, table); ; slot = nextSlot(slot, table)) {
      Shape shape = table.get(slot);
      if (shape == null
          || (shape.digest == digest
              && shape.user.equals(user)
              && shape.host.equals(host)
              && shape.schema.equals(schema))) {
        return shape;
      }
    }
  }

  /** Adds a shape, unless another thread just has, and keeps the table within the limit. */
  public synchronized Shape add(
      long digest, String user, String host, String schema, String text, int limit) {
    Shape known = find(digest, user, host, schema);
    if (known != null) {
      return known;
    }
    if (shapes.size() >= limit) {
      keepBusiest(limit / 2);
      rebuild();
    } else if (2 * (shapes.size() + 1) > slots.length()) {
      rebuild();
    }
    long key = keyOf(digest, user, host, schema);
    Shape shape = new Shape(++lastId, key, digest, user, host, schema, text);
    shapes.add(shape);
    insert(shape, slots);
    return shape;
  }

  /** The shapes that took the most time come first. */
  public List<ShapeReport> report() {
    List<Shape> present;
    ShapeReport dropped;
    synchronized (this) {
      present = List.copyOf(shapes);
      dropped = others.report();
    }
    return Stream.concat(present.stream().map(Shape::report), Stream.of(dropped))
        .filter(row -> row.count() > 0)
        .sorted(Comparator.comparingLong(ShapeReport::nanos).reversed())
        .toList();
  }

  private void keepBusiest(int count) {
    shapes.forEach(Shape::rate);
    shapes.sort(Comparator.comparingLong(shape -> -shape.rating));
    List<Shape> dropped = shapes.subList(count, shapes.size());
    dropped.forEach(others::absorb);
    dropped.clear();
  }

  private void rebuild() {
    int size = Math.max(FEWEST_SLOTS, 4 * Integer.highestOneBit(shapes.size() + 1));
    AtomicReferenceArray<Shape> table = new AtomicReferenceArray<>(size);
    shapes.forEach(shape -> insert(shape, table));
    slots = table;
  }

  private static void insert(Shape shape, AtomicReferenceArray<Shape> table) {
    int slot = firstSlot(shape.key, table);
    while (table.get(slot) != null) {
      slot = nextSlot(slot, table);
    }
    table.set(slot, shape);
  }

  private static long keyOf(long digest, String user, String host, String schema) {
    return digest + (user.hashCode() * 31L + host.hashCode()) * 31 + schema.hashCode();
  }

  /** The multiplication spreads every bit of the key over the upper half. */
  private static int firstSlot(long key, AtomicReferenceArray<Shape> table) {
    return (int) ((key * 0x9E3779B97F4A7C15L) >>> 40) & (table.length() - 1);
  }

  private static int nextSlot(int slot, AtomicReferenceArray<Shape> table) {
    return (slot + 1) & (table.length() - 1);
  }
}
