package dev.keepopen.bench;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;

/** The results as Markdown. */
final class Report {
  static final String SPEED_HEADER =
      """
      | Work | Peer | Keepopen /s (spread) | Peer /s (spread) | p99 ms, Keepopen | p99 ms, peer | JVM CPU µs each | Ratio | Target | Met |
      | --- | --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | --- |
      """;
  static final String OVERHEAD_HEADER =
      """
      | Less is better | Peer | Keepopen | Peer's | Ratio | At most | Met |
      | --- | --- | ---: | ---: | ---: | ---: | --- |
      """;
  static final String MEMORY_HEADER =
      """
      | Idle sessions | Heap, bytes each | Direct, bytes each | Total | Target | Met |
      | --- | ---: | ---: | ---: | ---: | --- |
      """;

  private Report() {}

  static String line(Outcome row) {
    return String.format(
        Locale.ROOT,
        "| %s | %s | %s | %s | %s | %s | %s | %.2f | %.1f | %s |\n",
        row.work(),
        row.peer().title,
        rate(row.ours()),
        rate(row.theirs()),
        figure(row.ours().medianP99Millis()),
        figure(row.theirs().medianP99Millis()),
        figure(row.cpu().toNanos() / 1e3 / row.ours().operations()),
        row.ratio(),
        row.target(),
        row.isMet() ? "yes" : "**no**");
  }

  static String line(Overhead row) {
    return String.format(
        Locale.ROOT,
        "| %s | %s | %s | %s | %.2f | %.1f | %s |\n",
        row.work(),
        row.peer().title,
        figure(row.ours()),
        figure(row.theirs()),
        row.ratio(),
        row.limit(),
        row.isMet() ? "yes" : "**no**");
  }

  static String line(IdleMemory.Cost cost) {
    long total = cost.heap() + cost.direct();
    return String.format(
        Locale.ROOT,
        "| %s, %,d | %,d | %,d | %,d | %,d | %s |\n",
        cost.protocol(),
        cost.sessions(),
        cost.heap(),
        cost.direct(),
        total,
        IdleMemory.TARGET_BYTES,
        total <= IdleMemory.TARGET_BYTES ? "yes" : "**no**");
  }

  private static String rate(Series series) {
    return figure(series.medianRate()) + " (" + Math.round(100 * series.spread()) + "%)";
  }

  /** Three significant digits, which is more than a benchmark can promise. */
  private static String figure(double value) {
    BigDecimal rounded = BigDecimal.valueOf(value).round(new MathContext(3));
    return String.format(Locale.ROOT, "%,." + Math.max(0, rounded.scale()) + "f", rounded);
  }
}
