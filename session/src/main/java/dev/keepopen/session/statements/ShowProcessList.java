package dev.keepopen.session.statements;

import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** {@code SHOW [FULL] PROCESSLIST}: our sessions, in the engine's columns. */
record ShowProcessList(boolean full) implements OwnStatement {
  private static final int BRIEF_STATEMENT_LENGTH = 100;

  static @Nullable ShowProcessList parse(Tokens tokens) {
    boolean full = tokens.is(1, "FULL");
    int last = full ? 2 : 1;
    return tokens.is(last, "PROCESSLIST") && tokens.size() == last + 1
        ? new ShowProcessList(full)
        : null;
  }

  @Override
  public void run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    CompletableFuture<List<SessionSnapshot>> sessions = context.visibleSessions();
    context.then(
        sessions.thenCompose(visible -> context.lease().ask(rewrite.sql())),
        sink,
        links -> {
          Collations collations = context.engine().collations();
          Map<Long, TextRow> byThread = new HashMap<>();
          links.rows().forEach(row -> byThread.put(Long.valueOf(collations.text(row, 0)), row));
          sink.columns(links.columns(), context.state().status());
          for (SessionSnapshot session : sessions.join()) {
            sink.row(row(session, byThread.get(session.threadId()), links.columns(), collations));
          }
          sink.endRows(links.completion().withChanges(List.of()));
          sink.done();
        });
  }

  private TextRow row(
      SessionSnapshot session,
      @Nullable TextRow link,
      List<Column> columns,
      Collations collations) {
    List<@Nullable Bytes> values = new ArrayList<>();
    for (int i = 0; i < columns.size(); i++) {
      String value =
          switch (i) {
            case 0 -> Integer.toString(session.report().id());
            case 1 -> session.shownUser();
            case 2 -> session.report().host();
            case 3 -> Strings.emptyToNull(session.report().schema());
            case 4 -> session.report().command();
            case 5 -> Long.toString(session.report().seconds());
            case 7 -> shown(session.report().statement());
            // The state, and MariaDB's progress.
            default -> link != null ? collations.text(link, i) : i == 6 ? "" : "0";
          };
      values.add(value == null ? null : collations.characterSetOf(columns.get(i)).encode(value));
    }
    return new TextRow(columns, values);
  }

  private @Nullable String shown(@Nullable String statement) {
    return full || statement == null
        ? statement
        : Ascii.truncate(statement, BRIEF_STATEMENT_LENGTH, "");
  }
}
