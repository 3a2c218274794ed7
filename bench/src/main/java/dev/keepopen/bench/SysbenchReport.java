package dev.keepopen.bench;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What sysbench printed after a run.
 *
 * @param writes the statements that changed a row
 * @param histogram the number of events by their milliseconds
 */
record SysbenchReport(long events, long writes, double seconds, SortedMap<Double, Long> histogram) {
  private static final Pattern BUCKET = Pattern.compile("(?m)^ *([\\d.]+) \\|\\** *(\\d+)$");

  /** Adds up the outputs of programs that ran at the same time. */
  static SysbenchReport parse(List<String> outputs) throws IOException {
    long events = 0;
    long writes = 0;
    double seconds = 0;
    SortedMap<Double, Long> histogram = new TreeMap<>();
    for (String output : outputs) {
      events += Long.parseLong(Programs.find("total number of events: +(\\d+)", output));
      writes += Long.parseLong(Programs.find("write: +(\\d+)", output));
      seconds =
          Math.max(seconds, Double.parseDouble(Programs.find("total time: +([\\d.]+)s", output)));
      for (Matcher bucket = BUCKET.matcher(output); bucket.find(); ) {
        histogram.merge(Double.valueOf(bucket.group(1)), Long.valueOf(bucket.group(2)), Long::sum);
      }
    }
    return new SysbenchReport(events, writes, seconds, histogram);
  }

  Sample sample() throws IOException {
    return new Sample(events, seconds, percentileMillis(99));
  }

  /** From the histogram, because the summary rounds to 10 microseconds. */
  double percentileMillis(int percent) throws IOException {
    long counted = 0;
    for (Map.Entry<Double, Long> bucket : histogram.entrySet()) {
      counted += bucket.getValue();
      if (counted * 100 >= events * percent) {
        return bucket.getKey();
      }
    }
    throw new IOException("sysbench's histogram has %d of %d events".formatted(counted, events));
  }
}
