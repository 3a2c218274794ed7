package dev.keepopen.server.cli;

import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import com.google.common.collect.ImmutableList;
import com.google.common.util.concurrent.Uninterruptibles;
import dev.keepopen.server.admin.v1.AdminGrpc.AdminBlockingStub;
import dev.keepopen.server.admin.v1.GetStatusRequest;
import dev.keepopen.server.admin.v1.ListStatementShapesRequest;
import dev.keepopen.server.admin.v1.ShapeStatistics;
import dev.keepopen.server.shell.Terminals;
import java.io.IOException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code keepopen top}. */
@Command(
    name = "top",
    description = {
      "Shows which statements load a running server, with its pool and its nodes.",
      "On a terminal the view is live. Otherwise it prints the totals since the server's start."
    },
    sortOptions = false)
final class TopCommand extends AdminCommand {
  @Option(
      names = "--sort",
      paramLabel = "BY",
      description = "time, count, rows, errors or wait. Default: time")
  String sort = "time";

  @Option(
      names = "--interval",
      paramLabel = "SECONDS",
      description = "The period that each view covers. Default: 2 in the live view")
  @Nullable Double interval;

  @Option(names = "--once", description = "Prints one view and exits, even on a terminal.")
  boolean once;

  @Option(names = "--limit", paramLabel = "N", description = "The most rows to print. Default: 20")
  int limit = 20;

  @Override
  int run(AdminBlockingStub admin) throws IOException {
    TopFrame.Order order =
        Enums.getIfPresent(TopFrame.Order.class, Ascii.toUpperCase(sort))
            .toJavaUtil()
            .orElseThrow(
                () -> new UsageException("--sort takes time, count, rows, errors or wait"));
    double seconds = requireNonNullElse(interval, 2.0);
    if (!(seconds >= 0.1 && seconds <= 3600) || limit < 1) {
      throw new UsageException("--interval is from 0.1 to 3600 seconds, and --limit is at least 1");
    }
    Duration period = Duration.ofMillis(Math.round(seconds * 1000));
    Watch watch = new Watch(admin);
    if (!once && !json && Terminals.isInteractive()) {
      try (TopScreen screen = new TopScreen(order)) {
        TopFrame frame = watch.totals;
        while (screen.show(frame, period)) {
          frame = watch.next();
        }
      }
    } else if (interval == null) {
      print(watch.totals, order);
    } else {
      Uninterruptibles.sleepUninterruptibly(period);
      print(watch.next(), order);
    }
    return 0;
  }

  private void print(TopFrame frame, TopFrame.Order order) throws IOException {
    if (!json) {
      frame.print(out(), limit, order);
      return;
    }
    for (ShapeStatistics shape : frame.first(limit, order)) {
      printJson(shape);
    }
  }

  /** Looks at the server again and again. */
  private static final class Watch {
    private final AdminBlockingStub admin;
    private TopFrame totals;
    private long time;

    Watch(AdminBlockingStub admin) {
      this.admin = admin;
      totals = look(admin);
      time = System.nanoTime();
    }

    /** What has happened since the last look. */
    TopFrame next() {
      TopFrame earlier = totals;
      long then = time;
      totals = look(admin);
      time = System.nanoTime();
      boolean restarted = !totals.state().getStartTime().equals(earlier.state().getStartTime());
      return restarted ? totals : totals.since(earlier, (time - then) / 1e9);
    }

    private static TopFrame look(AdminBlockingStub admin) {
      return new TopFrame(
          promptly(admin).getStatus(GetStatusRequest.getDefaultInstance()),
          ImmutableList.copyOf(
              promptly(admin).listStatementShapes(ListStatementShapesRequest.getDefaultInstance())),
          "since the start");
    }
  }
}
