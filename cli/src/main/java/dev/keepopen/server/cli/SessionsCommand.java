package dev.keepopen.server.cli;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableList;
import dev.keepopen.server.admin.v1.AdminGrpc.AdminBlockingStub;
import dev.keepopen.server.admin.v1.ListSessionsRequest;
import dev.keepopen.server.admin.v1.SessionChange;
import dev.keepopen.server.admin.v1.SessionInfo;
import dev.keepopen.server.admin.v1.WatchSessionsRequest;
import java.io.IOException;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code keepopen sessions}. */
@Command(
    name = "sessions",
    description = "Lists a running server's sessions, and what pins them.",
    sortOptions = false)
final class SessionsCommand extends AdminCommand {
  private static final int STATEMENT_WIDTH = 60;

  @Option(names = "--pinned", description = "Lists only those that cannot give up their link.")
  boolean pinned;

  @Option(names = "--watch", description = "Prints what happens to sessions, until Ctrl-C.")
  boolean watch;

  static Columns table(List<SessionInfo> sessions) {
    Columns table = new Columns();
    table.add("ID", "USER", "HOST", "SCHEMA", "COMMAND", "SECONDS", "NODE", "PINS", "STATEMENT");
    for (SessionInfo session : sessions) {
      table.add(
          session.getId(),
          session.getUser(),
          session.getHost(),
          session.getSchema(),
          session.getCommand(),
          session.getSeconds(),
          session.getNode(),
          String.join(",", session.getPinsList()),
          Ascii.truncate(session.getStatement(), STATEMENT_WIDTH, "..."));
    }
    return table;
  }

  @Override
  int run(AdminBlockingStub admin) throws IOException {
    if (watch && pinned) {
      throw new UsageException("give --watch or --pinned, not both");
    }
    if (watch) {
      follow(admin.watchSessions(WatchSessionsRequest.getDefaultInstance()));
      return 0;
    }
    List<SessionInfo> sessions =
        ImmutableList.copyOf(
            promptly(admin)
                .listSessions(ListSessionsRequest.newBuilder().setPinnedOnly(pinned).build()));
    if (json) {
      for (SessionInfo session : sessions) {
        printJson(session);
      }
    } else {
      table(sessions).print(out());
    }
    return 0;
  }

  /** Ends with the server, or when the reader of a pipe has gone. */
  private void follow(Iterator<SessionChange> changes) throws IOException {
    // The writer lies over System.out, which keeps its errors to itself.
    while (!out().checkError() && !System.out.checkError() && changes.hasNext()) {
      SessionChange change = changes.next();
      if (json) {
        printJson(change);
        continue;
      }
      if (change.getMissed() != 0) {
        out().println("(" + change.getMissed() + " events were missed)");
      }
      String line =
          "%s  %s  %-11s  %s"
              .formatted(
                  Instant.ofEpochSecond(change.getTime().getSeconds()),
                  change.getSessionId(),
                  Ascii.toLowerCase(change.getKind().name()),
                  Columns.printable(change.getDetail()));
      out().println(line.stripTrailing());
    }
  }
}
