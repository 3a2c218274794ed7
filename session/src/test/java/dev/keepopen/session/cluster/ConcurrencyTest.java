package dev.keepopen.session.cluster;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ConcurrencyTest {
  /**
   * The limits that it tries in a minute on an engine that can run this many statements at once.
   */
  private static List<Integer> limits(Concurrency concurrency, int parallelism, long start) {
    List<Integer> limits = new ArrayList<>();
    for (long millis = start; millis < start + 60_000; millis += 5) {
      concurrency.finished(Math.min(concurrency.limit(), parallelism), MILLISECONDS.toNanos(5));
      concurrency.observe(MILLISECONDS.toNanos(millis));
      limits.add(concurrency.limit());
    }
    return limits.subList(limits.size() / 2, limits.size());
  }

  @Test
  void staysSmallOnASmallEngine() {
    assertThat(Set.copyOf(limits(new Concurrency(1000), 2, 0))).containsExactly(16, 24);
  }

  @Test
  void growsOnALargeOrDistantEngineAndShrinksAgain() {
    Concurrency concurrency = new Concurrency(1000);
    List<Integer> large = limits(concurrency, 200, 0);
    assertThat(Collections.min(large)).isAtLeast(100);
    assertThat(Collections.max(large)).isAtMost(300);
    assertThat(Collections.max(limits(concurrency, 2, 60_000))).isAtMost(24);
  }

  @Test
  void neverPassesTheCapacity() {
    assertThat(Collections.max(limits(new Concurrency(40), 200, 0))).isEqualTo(40);
  }
}
