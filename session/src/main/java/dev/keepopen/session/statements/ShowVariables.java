package dev.keepopen.session.statements;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.LikePattern;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * {@code SHOW [scope] VARIABLES} or {@code STATUS}: the engine's rows, with ours merged in.
 *
 * @param filterStart the index of LIKE or WHERE, or the end
 */
record ShowVariables(boolean global, boolean status, int filterStart) implements OwnStatement {
  static @Nullable ShowVariables parse(Tokens tokens) {
    int index = tokens.isAnyOf(1, VariableReference.SCOPES) ? 2 : 1;
    return tokens.is(index, "VARIABLES") || tokens.is(index, "STATUS")
        ? new ShowVariables(tokens.is(1, "GLOBAL"), tokens.is(index, "STATUS"), index + 1)
        : null;
  }

  @Override
  public void run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    Map<String, String> ours = status ? context.status(global) : context.variables(global);
    Collations collations = context.engine().collations();
    context.then(
        selectedNames(context, rewrite.subject(), ours),
        sink,
        names ->
            context
                .link()
                .send(new Command.Query(rewrite.sql()), new Merge(ours, names, collations, sink)));
  }

  /** The names of ours that the statement asks for, in order. */
  private CompletableFuture<List<String>> selectedNames(
      StatementContext context, Rewrite rewrite, Map<String, String> ours) {
    Tokens tokens = rewrite.tokens();
    if (!tokens.is(filterStart, "WHERE")) {
      boolean like =
          tokens.is(filterStart, "LIKE") && tokens.type(filterStart + 1) == TokenType.STRING;
      String pattern = like ? tokens.value(filterStart + 1) : "%";
      return completedFuture(
          ours.keySet().stream().filter(name -> LikePattern.matches(pattern, name)).toList());
    }
    SqlBuilder sql = context.syntax().builder().sql("SELECT Variable_name FROM (");
    String select = "SELECT ";
    for (Map.Entry<String, String> row : ours.entrySet()) {
      sql.sql(select).unicode(row.getKey()).sql(" AS Variable_name, ");
      sql.unicode(row.getValue()).sql(" AS Value");
      select = " UNION ALL SELECT ";
    }
    sql.sql(") AS ours ").sql(rewrite.part(filterStart, tokens.size()));
    Collations collations = context.engine().collations();
    return context
        .link()
        .ask(sql.sql(" LIMIT " + ours.size()).build())
        .thenApply(result -> result.rows().stream().map(row -> collations.text(row, 0)).toList());
  }

  /** Slips our rows in among the engine's, which are sorted by name. */
  private static final class Merge extends ForwardingSink {
    private final Map<String, String> ours;
    private final Deque<String> unsent;
    private final Collations collations;
    private List<Column> columns = List.of();

    Merge(Map<String, String> ours, List<String> selected, Collations collations, ResultSink sink) {
      super(sink);
      this.ours = ours;
      this.unsent = new ArrayDeque<>(selected);
      this.collations = collations;
    }

    @Override
    public void columns(List<Column> columns, ServerStatus status) {
      this.columns = columns;
      super.columns(columns, status);
    }

    @Override
    public void row(Row row) {
      String name = collations.text(row, 0);
      while (!unsent.isEmpty() && unsent.getFirst().compareToIgnoreCase(name) <= 0) {
        sendNext();
      }
      if (!ours.containsKey(name)) {
        super.row(row);
      }
    }

    @Override
    public void endRows(Completion completion) {
      while (!unsent.isEmpty()) {
        sendNext();
      }
      super.endRows(completion);
    }

    private void sendNext() {
      String name = unsent.removeFirst();
      CharacterSet results = collations.characterSetOf(columns.get(0));
      Bytes value = results.encode(requireNonNull(ours.get(name)));
      super.row(new TextRow(columns, Arrays.asList(results.encode(name), value)));
    }
  }
}
