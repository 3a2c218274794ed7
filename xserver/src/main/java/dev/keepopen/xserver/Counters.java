package dev.keepopen.xserver;

import static com.google.common.collect.ImmutableList.toImmutableList;

import com.google.common.collect.ImmutableList;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.LongAdder;

/** An endpoint's totals. Safe to use from any thread. */
@SuppressWarnings("EnumOrdinal") // Only as an index into arrays, which never leave the process.
final class Counters {
  private static final ImmutableList<Counter> ALL = ImmutableList.copyOf(Counter.values());

  private final ImmutableList<LongAdder> totals =
      ALL.stream().map(counter -> new LongAdder()).collect(toImmutableList());

  Map<String, String> values() {
    Map<String, String> values = new TreeMap<>();
    for (Counter counter : ALL) {
      values.put(counter.variableName(), Long.toString(totals.get(counter.ordinal()).sum()));
    }
    return values;
  }

  /** One connection's share, which also adds to the totals. */
  final class Share {
    private final long[] counts = new long[ALL.size()];

    void increment(Counter counter) {
      add(counter, 1);
    }

    void add(Counter counter, long amount) {
      counts[counter.ordinal()] += amount;
      totals.get(counter.ordinal()).add(amount);
    }

    /** For a new session on the connection. */
    void clear() {
      Arrays.fill(counts, 0);
    }

    Map<String, String> values() {
      Map<String, String> values = Counters.this.values();
      for (Counter counter : ALL) {
        if (!counter.isGlobalOnly()) {
          values.put(counter.variableName(), Long.toString(counts[counter.ordinal()]));
        }
      }
      return values;
    }
  }
}
