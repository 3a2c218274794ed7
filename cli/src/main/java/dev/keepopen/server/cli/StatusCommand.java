package dev.keepopen.server.cli;

import com.google.protobuf.util.Durations;
import dev.keepopen.server.admin.v1.AdminGrpc.AdminBlockingStub;
import dev.keepopen.server.admin.v1.GetStatusRequest;
import dev.keepopen.server.admin.v1.NodeInfo;
import dev.keepopen.server.admin.v1.ServerState;
import java.io.IOException;
import java.time.Instant;
import java.util.Locale;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;

/** {@code keepopen status}. */
@Command(
    name = "status",
    description = "Shows a running server's figures and its nodes.",
    sortOptions = false)
final class StatusCommand extends AdminCommand {
  @Override
  int run(AdminBlockingStub admin) throws IOException {
    ServerState state = promptly(admin).getStatus(GetStatusRequest.getDefaultInstance());
    if (json) {
      printJson(state);
    } else {
      figures(state).print(out());
      out().println();
      nodes(state).print(out());
    }
    return 0;
  }

  private static Columns figures(ServerState state) {
    Columns table = new Columns();
    table.add("Version", state.getVersion());
    table.add("Started", Instant.ofEpochSecond(state.getStartTime().getSeconds()));
    table.add("Sessions", state.getSessions());
    table.add("Pinned", pinned(state));
    table.add("Logins", state.getLogins());
    table.add("Hand-overs", state.getHandOvers());
    table.add("Fail-overs", state.getFailOvers());
    table.add(
        "Waits",
        String.format(
            Locale.ROOT,
            "%d (%.3f s in all, %d timed out)",
            state.getWaits(),
            Durations.toSecondsAsDouble(state.getWaitTime()),
            state.getWaitTimeouts()));
    return table;
  }

  static String pinned(ServerState state) {
    return state.getPinnedMap().entrySet().stream()
        .map(pin -> pin.getKey() + " " + pin.getValue())
        .collect(Collectors.joining(", "));
  }

  static Columns nodes(ServerState state) {
    Columns table = new Columns();
    table.add(
        "NODE", "STATE", "LINKS", "IN USE", "LIMIT", "WAITING", "ROLE", "LAG", "READS", "PROBLEM");
    long reads = state.getNodesList().stream().mapToLong(NodeInfo::getReads).sum();
    for (NodeInfo node : state.getNodesList()) {
      table.add(
          node.getName(),
          stateOf(node),
          node.getLinks(),
          node.getLinksInUse(),
          node.getLinkLimit(),
          node.getWaiting(),
          node.getRole(),
          node.hasLag()
              ? String.format(Locale.ROOT, "%.1f s", Durations.toSecondsAsDouble(node.getLag()))
              : "",
          reads == 0 ? "" : Math.round(100.0 * node.getReads() / reads) + "%",
          node.getProblem());
    }
    return table;
  }

  private static String stateOf(NodeInfo node) {
    if (node.getDraining()) {
      return node.getLinksInUse() == 0 ? "drained" : "draining";
    }
    if (node.hasProblem() && !node.getRole().equals("replica")) {
      return "unhealthy";
    }
    return node.getPreferred() ? "preferred" : "standby";
  }
}
