package dev.keepopen.session.statements;

import static java.util.Objects.requireNonNull;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Result;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * What a session may see of all that is connected.
 *
 * @param sessions ours
 * @param answer the engine's own list, in which our links stand for them
 * @param otherThreads its rows that are no links of ours: its own threads and its direct clients
 */
record ProcessList(List<SessionSnapshot> sessions, Result answer, List<TextRow> otherThreads) {
  static final Bytes SHOW = Bytes.utf8("SHOW PROCESSLIST");

  static CompletableFuture<ProcessList> read(StatementContext context, Bytes show) {
    return context
        .visibleSessions()
        .thenCompose(
            sessions ->
                context.link().ask(show).thenCompose(answer -> of(context, sessions, answer)));
  }

  /** The links are looked up last, so that none in the engine's answer can be missing. */
  private static CompletableFuture<ProcessList> of(
      StatementContext context, List<SessionSnapshot> sessions, Result answer) {
    return links(context)
        .thenApply(
            links ->
                new ProcessList(
                    sessions,
                    answer,
                    answer.rows().stream()
                        .filter(row -> !links.contains(threadId(context, row)))
                        .toList()));
  }

  /** The threads of our links on the engine that the session's statement runs on. */
  static CompletableFuture<Set<Long>> links(StatementContext context) {
    return context.here(context.server().linkThreads(node(context)));
  }

  /** The node that the session's statement runs on. Thread ids mean nothing on another. */
  static String node(StatementContext context) {
    SessionSnapshot own = context.server().session(context.sessionId());
    if (own == null || own.report().node() == null) {
      throw ErrorCode.SESSION_KILLED.exception();
    }
    return requireNonNull(own.report().node());
  }

  static long threadId(StatementContext context, TextRow row) {
    return Long.parseLong(context.engine().collations().text(row, 0));
  }
}
