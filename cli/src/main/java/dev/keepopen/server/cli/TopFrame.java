package dev.keepopen.server.cli;

import com.google.common.base.Ascii;
import com.google.protobuf.util.Durations;
import dev.keepopen.server.admin.v1.ServerState;
import dev.keepopen.server.admin.v1.ShapeStatistics;
import dev.keepopen.session.operations.ShapeReport;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToLongFunction;

/** One screen of {@code keepopen top}: what happened between two looks at a server. */
record TopFrame(ServerState state, List<ShapeStatistics> shapes, String period) {
  /** What the rows can be sorted by. The first letter of each is its key. */
  @SuppressWarnings("ImmutableEnumChecker") // The functions have no state.
  enum Order {
    TIME(shape -> Durations.toNanos(shape.getTime())),
    COUNT(ShapeStatistics::getCount),
    ROWS(ShapeStatistics::getRows),
    ERRORS(ShapeStatistics::getErrors),
    WAIT(shape -> Durations.toNanos(shape.getWaitTime()));

    private final ToLongFunction<ShapeStatistics> value;

    Order(ToLongFunction<ShapeStatistics> value) {
      this.value = value;
    }

    String label() {
      return Ascii.toLowerCase(name());
    }
  }

  /** What the counters have gained since an earlier frame of totals. */
  TopFrame since(TopFrame earlier, double seconds) {
    Map<Long, ShapeStatistics> before = new HashMap<>();
    earlier.shapes.forEach(shape -> before.put(shape.getId(), shape));
    List<ShapeStatistics> gains = new ArrayList<>();
    ShapeStatistics others = null;
    for (ShapeStatistics shape : shapes) {
      if (shape.getId() == ShapeReport.OTHERS) {
        others = shape;
      } else {
        ShapeStatistics old = before.remove(shape.getId());
        gains.add(old == null ? shape : minus(shape, old));
      }
    }
    if (others != null) {
      // It has taken in the earlier counts of the shapes that have been dropped since.
      for (ShapeStatistics old : before.values()) {
        others = minus(others, old);
      }
      gains.add(others);
    }
    gains.removeIf(shape -> shape.getCount() <= 0 && shape.getRows() <= 0);
    return new TopFrame(state, gains, String.format(Locale.ROOT, "in the last %.1f s", seconds));
  }

  private static ShapeStatistics minus(ShapeStatistics later, ShapeStatistics earlier) {
    return later.toBuilder()
        .setCount(Math.max(0, later.getCount() - earlier.getCount()))
        .setErrors(Math.max(0, later.getErrors() - earlier.getErrors()))
        .setRows(Math.max(0, later.getRows() - earlier.getRows()))
        .setFullCaptures(Math.max(0, later.getFullCaptures() - earlier.getFullCaptures()))
        .setTime(Durations.subtract(later.getTime(), earlier.getTime()))
        .setWaitTime(Durations.subtract(later.getWaitTime(), earlier.getWaitTime()))
        .build();
  }

  List<ShapeStatistics> first(int count, Order order) {
    return shapes.stream()
        .sorted(Comparator.comparingLong(order.value).reversed())
        .limit(count)
        .toList();
  }

  void print(PrintWriter out, int rows, Order order) {
    String pinned = StatusCommand.pinned(state);
    out.printf(
        Locale.ROOT,
        "Sessions: %d  Pinned: %s%n%n",
        state.getSessions(),
        pinned.isEmpty() ? "none" : Columns.printable(pinned));
    StatusCommand.nodes(state).print(out);
    out.printf(
        Locale.ROOT,
        "%n%d statements %s, by %s%n",
        shapes.stream().mapToLong(ShapeStatistics::getCount).sum(),
        period,
        order.label());
    Columns table = new Columns();
    table.add(
        "TIME",
        "WAIT",
        "COUNT",
        "MEAN",
        "ROWS",
        "ERRORS",
        "ACCOUNT",
        "SCHEMA",
        "SHARING",
        "STATEMENT");
    for (ShapeStatistics shape : first(rows, order)) {
      long nanos = Durations.toNanos(shape.getTime());
      table.add(
          time(nanos),
          time(Durations.toNanos(shape.getWaitTime())),
          shape.getCount(),
          time(nanos / Math.max(1, shape.getCount())),
          shape.getRows(),
          shape.getErrors(),
          shape.getAccount(),
          shape.getSchema(),
          sharing(shape),
          shape.getShape());
    }
    table.print(out);
  }

  private static String sharing(ShapeStatistics shape) {
    if (shape.getPinsCount() > 0) {
      return "pins " + String.join(",", shape.getPinsList());
    }
    // Any statement forces one now and then, while the definitions of its tables are being read.
    long percent = 100 * shape.getFullCaptures() / Math.max(1, shape.getCount());
    return percent == 0 ? "" : percent >= 100 ? "full capture" : "full capture " + percent + "%";
  }

  private static String time(long nanos) {
    if (nanos <= 0) {
      return "";
    }
    return nanos >= 1_000_000_000
        ? String.format(Locale.ROOT, "%.1fs", nanos / 1e9)
        : String.format(Locale.ROOT, nanos >= 10_000_000 ? "%.0fms" : "%.2fms", nanos / 1e6);
  }
}
