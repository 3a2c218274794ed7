package dev.keepopen.bench;

import com.google.common.math.Quantiles;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.function.ToDoubleFunction;

/** One side's runs of one row. */
record Series(List<Sample> samples) {
  double medianRate() {
    return median(Sample::rate);
  }

  double medianP99Millis() {
    return median(Sample::p99Millis);
  }

  /** From the slowest run to the fastest, as a fraction of the median. */
  double spread() {
    DoubleSummaryStatistics rates = samples.stream().mapToDouble(Sample::rate).summaryStatistics();
    return (rates.getMax() - rates.getMin()) / medianRate();
  }

  long operations() {
    return samples.stream().mapToLong(Sample::operations).sum();
  }

  private double median(ToDoubleFunction<Sample> figure) {
    return Quantiles.median().compute(samples.stream().mapToDouble(figure).toArray());
  }
}
