package dev.keepopen.session.statements;

import dev.keepopen.session.ResultSink;
import dev.keepopen.sql.Rewrite;
import java.util.List;

/** SHUTDOWN stops this server. An external engine, which others may use, keeps running. */
final class ShutdownStatement implements OwnStatement {
  @Override
  public void run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    shutDown(context, sink);
  }

  static void shutDown(StatementContext context, ResultSink sink) {
    context.then(
        context.requirePrivilege(List.of("SHUTDOWN")),
        sink,
        granted -> {
          context.succeed(sink);
          context.server().requestShutdown();
        });
  }
}
