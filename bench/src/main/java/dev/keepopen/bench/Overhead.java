package dev.keepopen.bench;

import com.google.common.math.Quantiles;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * A measured figure of which less is better, beside a peer's.
 *
 * @param limit the largest ratio that meets the target
 */
record Overhead(String work, Peer peer, double limit, double ours, double theirs) {
  /** One run on one side. */
  interface Gauge {
    double read(int seconds) throws IOException, InterruptedException;
  }

  /** The medians of runs that are ordered as in a {@link Comparison}. */
  static Overhead measure(
      String work, Peer peer, double limit, Gauge ours, Gauge theirs, Options options)
      throws IOException, InterruptedException {
    if (options.warmUp > 0) {
      ours.read(options.warmUp);
      theirs.read(options.warmUp);
    }
    List<Double> ourFigures = new ArrayList<>();
    List<Double> theirFigures = new ArrayList<>();
    for (int round = 1; round <= options.rounds; round++) {
      if (round % 2 == 0) {
        theirFigures.add(theirs.read(options.seconds));
      }
      ourFigures.add(ours.read(options.seconds));
      if (round % 2 == 1) {
        theirFigures.add(theirs.read(options.seconds));
      }
    }
    return new Overhead(
        work,
        peer,
        limit,
        Quantiles.median().compute(ourFigures),
        Quantiles.median().compute(theirFigures));
  }

  /** Rounded up to the two decimals that are shown, so that a miss never reads as the target. */
  double ratio() {
    return Math.ceil(100 * (ours / theirs)) / 100;
  }

  boolean isMet() {
    return ratio() <= limit;
  }
}
