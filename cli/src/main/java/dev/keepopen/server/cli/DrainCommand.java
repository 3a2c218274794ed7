package dev.keepopen.server.cli;

import com.google.protobuf.util.Durations;
import dev.keepopen.server.admin.v1.AdminGrpc.AdminBlockingStub;
import dev.keepopen.server.admin.v1.DrainNodeRequest;
import dev.keepopen.server.admin.v1.DrainProgress;
import dev.keepopen.server.admin.v1.ResumeNodeRequest;
import java.io.IOException;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code keepopen drain}. */
@Command(
    name = "drain",
    description = "Takes a node out of use and moves its sessions to another.",
    sortOptions = false)
final class DrainCommand extends AdminCommand {
  private static final int SESSIONS_REMAIN = 3;

  @Parameters(paramLabel = "NODE", description = "The node, as 'keepopen status' lists it.")
  String node = "";

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      description = "How long sessions get to reach a safe point. Default: 60")
  @Nullable Integer timeout;

  @Option(names = "--close-remaining", description = "Ends the sessions that are still there then.")
  boolean closeRemaining;

  @Option(names = "--resume", description = "Puts a drained node back in use instead.")
  boolean resume;

  @Override
  int run(AdminBlockingStub admin) throws IOException {
    return resume ? resume(admin) : drain(admin);
  }

  private int resume(AdminBlockingStub admin) throws IOException {
    if (timeout != null || closeRemaining) {
      throw new UsageException("--resume takes neither --timeout nor --close-remaining");
    }
    ResumeNodeRequest request = ResumeNodeRequest.newBuilder().setNode(node).build();
    promptly(admin).resumeNode(request);
    if (json) {
      printJson(request);
    } else {
      out().println(node + " is back in use.");
    }
    return 0;
  }

  private int drain(AdminBlockingStub admin) throws IOException {
    DrainNodeRequest.Builder request =
        DrainNodeRequest.newBuilder().setNode(node).setCloseRemaining(closeRemaining);
    if (timeout != null) {
      request.setTimeout(Durations.fromSeconds(timeout));
    }
    DrainProgress last = DrainProgress.getDefaultInstance();
    for (Iterator<DrainProgress> steps = admin.drainNode(request.build()); steps.hasNext(); ) {
      DrainProgress step = steps.next();
      if (!step.equals(last)) {
        show(step);
        out().flush();
      }
      last = step;
    }
    return last.getRemaining() == 0 ? 0 : SESSIONS_REMAIN;
  }

  private void show(DrainProgress step) throws IOException {
    if (json) {
      printJson(step);
    } else if (!step.getDone()) {
      out().printf("Draining %s: %s moved, %s to go%n", node, step.getMoved(), step.getRemaining());
    } else if (step.getRemaining() > 0) {
      out()
          .printf(
              "%s is out of use but not empty: %s moved, %s still there%n",
              node, step.getMoved(), step.getRemaining());
      SessionsCommand.table(step.getRemainingSessionsList()).print(out());
    } else {
      out().printf("%s is drained: %s moved, %s closed%n", node, step.getMoved(), step.getClosed());
      if (step.getClosed() > 0) {
        SessionsCommand.table(step.getClosedSessionsList()).print(out());
      }
    }
  }
}
