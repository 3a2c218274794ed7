package dev.keepopen.session.statements;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import dev.keepopen.sql.Rewrite;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * MariaDB's {@code KILL QUERY ID n}. The id names one statement, so the engine can stop it, unless
 * it is on a link that no process list shows.
 *
 * @param idStart the index of the id's first token
 */
record KillQueryId(int idStart) implements OwnStatement {
  private static final int NO_SUCH_QUERY = 1957;

  @Override
  public void run(StatementContext context, Rewrite statement, ResultSink sink) {
    Rewrite rewrite = statement.subject();
    String verb = KillStatement.verb(rewrite, idStart);
    context.then(
        KillStatement.evaluateId(context, rewrite, idStart),
        sink,
        id -> kill(context, id, verb, sink));
  }

  private static void kill(StatementContext context, long id, String verb, ResultSink sink) {
    Bytes find =
        Bytes.utf8(
            "SELECT ID FROM information_schema.processlist WHERE QUERY_ID = " + id + " LIMIT 1");
    CompletableFuture<Result> thread = context.link().ask(find);
    context.then(
        thread.thenCompose(found -> ProcessList.links(context)),
        sink,
        links -> {
          if (thread.join().rows().stream()
              .anyMatch(row -> isHidden(context, ProcessList.threadId(context, row), links))) {
            context.fail(new SqlError(NO_SUCH_QUERY, "HY000", "Unknown query id: " + id), sink);
          } else {
            context.link().send(new Command.Query(verb + id), sink);
          }
        });
  }

  private static boolean isHidden(StatementContext context, long thread, Set<Long> links) {
    String node = ProcessList.node(context);
    return links.contains(thread)
        && context.server().sessions().stream().noneMatch(s -> s.threadOn(node) == thread);
  }
}
