package dev.keepopen.session.cluster;

import java.util.concurrent.atomic.LongAdder;

/** How often and how long sessions have waited for a link. */
public record Waits(LongAdder count, LongAdder nanos, LongAdder timeouts) {
  Waits() {
    this(new LongAdder(), new LongAdder(), new LongAdder());
  }

  void record(long duration, boolean timedOut) {
    count.increment();
    nanos.add(duration);
    timeouts.add(timedOut ? 1 : 0);
  }
}
