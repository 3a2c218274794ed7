package dev.keepopen.server.cli;

import dev.keepopen.server.admin.v1.AdminGrpc.AdminBlockingStub;
import dev.keepopen.server.admin.v1.ReloadRequest;
import dev.keepopen.server.admin.v1.ReloadResponse;
import java.io.IOException;
import picocli.CommandLine.Command;

/** {@code keepopen reload}. */
@Command(
    name = "reload",
    description =
        "Has a running server read its certificate, engine URLs and pool size again, as SIGHUP does.",
    sortOptions = false)
final class ReloadCommand extends AdminCommand {
  @Override
  int run(AdminBlockingStub admin) throws IOException {
    ReloadResponse response = promptly(admin).reload(ReloadRequest.getDefaultInstance());
    if (json) {
      printJson(response);
    } else if (response.getNotesList().isEmpty()) {
      out().println("Nothing has changed.");
    } else {
      response.getNotesList().forEach(note -> out().println(Columns.printable(note)));
    }
    return 0;
  }
}
