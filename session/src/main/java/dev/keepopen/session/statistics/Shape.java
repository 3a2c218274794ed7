package dev.keepopen.session.statistics;

import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.ShapeReport;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;

/** The counters of one shape of statement, in one account and schema. Thread-safe. */
public final class Shape {
  final long key;
  final long digest;
  final String user;
  final String host;
  final String schema;
  private final long id;
  private final String text;

  private final LongAdder count = new LongAdder();
  private final LongAdder errors = new LongAdder();
  private final LongAdder rows = new LongAdder();
  private final LongAdder nanos = new LongAdder();
  private final LongAdder waitNanos = new LongAdder();
  private final LongAdder opaque = new LongAdder();
  private volatile ImmutableSet<Pin> pins = ImmutableSet.of();

  // These two belong to the table's lock.
  private long nanosAtLastRating;
  long rating;

  Shape(long id, long key, long digest, String user, String host, String schema, String text) {
    this.id = id;
    this.key = key;
    this.digest = digest;
    this.user = user;
    this.host = host;
    this.schema = schema;
    this.text = text;
  }

  public String text() {
    return text;
  }

  /**
   * Counts one execution.
   *
   * @param wasOpaque all of the session's state has to be read before its link can serve another
   */
  public void countExecution(boolean wasOpaque) {
    count.increment();
    if (wasOpaque) {
      opaque.increment();
    }
  }

  /** Adds what an execution took, or a fetch from its cursor. */
  public void add(long rowCount, long duration, long waited, boolean failed) {
    nanos.add(duration);
    if (rowCount != 0) {
      rows.add(rowCount);
    }
    if (waited != 0) {
      waitNanos.add(waited);
    }
    if (failed) {
      errors.increment();
    }
  }

  /** An execution has left something that keeps its session on its link. */
  public void pinned(Pin pin) {
    if (!pins.contains(pin)) {
      synchronized (this) {
        pins = Sets.immutableEnumSet(Sets.union(pins, Set.of(pin)));
      }
    }
  }

  /** Rates it by the time that it has taken. Time from before the last rating counts half. */
  void rate() {
    long total = nanos.sum();
    rating = rating / 2 + total - nanosAtLastRating;
    nanosAtLastRating = total;
  }

  void absorb(Shape other) {
    count.add(other.count.sum());
    errors.add(other.errors.sum());
    rows.add(other.rows.sum());
    nanos.add(other.nanos.sum());
    waitNanos.add(other.waitNanos.sum());
    opaque.add(other.opaque.sum());
  }

  ShapeReport report() {
    return new ShapeReport(
        id,
        text,
        id == ShapeReport.OTHERS ? "" : user + "@" + host,
        schema,
        count.sum(),
        errors.sum(),
        rows.sum(),
        nanos.sum(),
        waitNanos.sum(),
        opaque.sum(),
        pins);
  }
}
