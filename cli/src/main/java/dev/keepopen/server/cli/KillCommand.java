package dev.keepopen.server.cli;

import dev.keepopen.server.admin.v1.AdminGrpc.AdminBlockingStub;
import dev.keepopen.server.admin.v1.KillSessionRequest;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code keepopen kill}. */
@Command(
    name = "kill",
    description = "Ends a session, or its running statement.",
    sortOptions = false)
final class KillCommand extends AdminCommand {
  @Parameters(paramLabel = "ID", description = "The session, as 'keepopen sessions' lists it.")
  int id;

  @Option(names = "--query", description = "Stops the statement and leaves the session.")
  boolean query;

  @Override
  int run(AdminBlockingStub admin) throws IOException {
    KillSessionRequest request =
        KillSessionRequest.newBuilder().setId(id).setStatementOnly(query).build();
    promptly(admin).killSession(request);
    if (json) {
      printJson(request);
    } else {
      out().println(query ? "Interrupted session " + id + "." : "Ended session " + id + ".");
    }
    return 0;
  }
}
