package dev.keepopen.bench;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The profilers that the user asked for, over one measured run. */
final class Recording {
  private final Path files;
  private final @Nullable KeepopenProcess recorded;
  private final @Nullable Process perf;

  /**
   * @param keepopen null for a run of the peer
   */
  Recording(Options options, String row, int round, @Nullable KeepopenProcess keepopen)
      throws IOException, InterruptedException {
    files = options.out.resolve(row + "-" + round).toAbsolutePath();
    recorded = options.jfr ? keepopen : null;
    if (recorded != null) {
      recorded.jcmd("JFR.start", "name=bench", "settings=profile");
    }
    String samples = files + (keepopen == null ? "-peer" : "") + ".perf";
    perf =
        options.perf
            ? new ProcessBuilder(
                    "perf",
                    "record",
                    "--quiet",
                    "--all-cpus",
                    "--freq=997",
                    "--no-buildid",
                    "--output=" + samples)
                .inheritIO()
                .start()
            : null;
  }

  void stop() throws IOException, InterruptedException {
    if (perf != null) {
      Programs.stop(perf);
    }
    if (recorded != null) {
      recorded.jcmd("JFR.stop", "name=bench", "filename='" + files + ".jfr'");
    }
  }
}
