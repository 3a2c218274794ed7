package dev.keepopen.session.statements;

import com.google.common.base.Ascii;
import com.google.common.base.Strings;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** {@code SHOW [FULL] PROCESSLIST}: the engine's list, with our sessions in place of our links. */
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
    context.then(
        ProcessList.read(context, rewrite.sql()),
        sink,
        list -> {
          String node = ProcessList.node(context);
          Result answer = list.answer();
          Map<Long, TextRow> byThread = new HashMap<>();
          answer.rows().forEach(row -> byThread.put(ProcessList.threadId(context, row), row));
          List<TextRow> rows = new ArrayList<>(list.otherThreads());
          for (SessionSnapshot session : list.sessions()) {
            rows.add(
                row(
                    session,
                    ShownStatement.of(session, context, rewrite.tokens()),
                    byThread.get(session.threadOn(node)),
                    answer.columns(),
                    context.engine().collations()));
          }
          sink.columns(answer.columns(), context.state().status());
          rows.forEach(sink::row);
          sink.endRows(answer.completion().withChanges(List.of()));
          sink.done();
        });
  }

  private TextRow row(
      SessionSnapshot session,
      ShownStatement statement,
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
            case 7 ->
                statement.prefersEngines() && link != null && !link.isNull(i)
                    ? collations.text(link, i)
                    : shown(statement.text());
            // The state, and MariaDB's progress.
            default -> link != null ? collations.text(link, i) : i == 6 ? "" : "0.000";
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
