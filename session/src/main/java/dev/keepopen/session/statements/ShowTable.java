package dev.keepopen.session.statements;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import dev.keepopen.sql.mysql.ShownTable;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * SHOW CREATE TABLE, SHOW COLUMNS and DESCRIBE in MySQL mode: the engine's rows, with MySQL's
 * types.
 *
 * @param table as SQL; null for SHOW CREATE TABLE
 */
record ShowTable(@Nullable Bytes table) implements OwnStatement {
  private static final WordSet DESCRIBE = WordSet.of("DESC", "DESCRIBE", "EXPLAIN");
  private static final WordSet COLUMNS = WordSet.of("COLUMNS", "FIELDS");
  private static final WordSet FROM = WordSet.of("FROM", "IN");
  private static final WordSet EXPLAINED =
      WordSet.of("SELECT", "INSERT", "REPLACE", "UPDATE", "DELETE", "WITH", "ANALYZE", "FOR");

  static @Nullable ShowTable parse(Tokens tokens) {

    if (tokens.is(0, "SHOW") && tokens.is(1, "CREATE") && tokens.is(2, "TABLE")) {
      return new ShowTable(null);
    }
    int what = tokens.is(1, "FULL") ? 2 : 1;
    boolean show = tokens.is(0, "SHOW") && tokens.isAnyOf(what, COLUMNS);
    int first = show ? what + 2 : 1;
    int end = tokens.isSymbol(first + 1, ".") ? first + 3 : first + 1;
    boolean describe =
        tokens.isAnyOf(0, DESCRIBE) && !tokens.isAnyOf(1, EXPLAINED) && tokens.size() <= end + 1;
    if (!(show || describe) || !tokens.isName(first) || !tokens.isName(end - 1)) {
      return null;
    }
    SqlBuilder table = tokens.syntax().builder();
    if (show && tokens.isAnyOf(end, FROM) && tokens.isName(end + 1)) {
      table.sql(tokens.text(end + 1)).sql(".").sql(tokens.text(end - 1));
    } else {
      table.sql(new Rewrite(tokens).part(first, end));
    }
    return new ShowTable(table.build());
  }

  @Override
  public void run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    Collations collations = context.engine().collations();
    Command show = new Command.Query(rewrite.sql());
    if (table == null) {
      context.link().send(show, new Rows(null, collations, sink));
      return;
    }
    // Only the definition shows the checks that stand for JSON and NOT NULL. If it cannot be read,
    // the statement itself gives the right error, or the columns without them.
    context.then(
        context
            .link()
            .ask(context.syntax().builder().sql("SHOW CREATE TABLE ").sql(table).build())
            .handle((made, failure) -> made == null ? "" : collations.text(made.rows().get(0), 1)),
        sink,
        definition ->
            context.link().send(show, new Rows(new ShownTable(definition), collations, sink)));
  }

  private static final class Rows extends ForwardingSink {
    private final @Nullable ShownTable table;
    private final Collations collations;

    /** Without a table, the rows are those of SHOW CREATE TABLE. */
    Rows(@Nullable ShownTable table, Collations collations, ResultSink sink) {
      super(sink);
      this.table = table;
      this.collations = collations;
    }

    @Override
    public void row(Row row) {
      String name = collations.text(row, 0);
      if (table != null && ShownTable.isHidden(name)) {
        return;
      }
      TextRow copy = TextRow.copyOf(row);
      List<@Nullable Bytes> values = new ArrayList<>();
      for (Column column : row.columns()) {
        int index = values.size();
        String value = row.isNull(index) ? null : collations.text(copy, index);
        String shown = asMySql(name, column.name().toString(), value);
        // What stays the same keeps its bytes, which need not be text.
        values.add(
            shown == null
                ? null
                : shown.equals(value)
                    ? copy.bytes(index)
                    : collations.characterSetOf(column).encode(shown));
      }
      super.row(new TextRow(row.columns(), values));
    }

    private @Nullable String asMySql(String name, String heading, @Nullable String value) {
      if (table != null) {
        return table.valueAsMySql(name, heading, value);
      }
      return value != null && heading.equals("Create Table")
          ? ShownTable.definitionAsMySql(value)
          : value;
    }
  }
}
