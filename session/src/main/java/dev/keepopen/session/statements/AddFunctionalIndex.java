package dev.keepopen.session.statements;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.mysql.MySqlSyntax;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * In MySQL mode, a statement that may add a functional index to a table. Its translation depends on
 * the columns that the table has.
 *
 * @param table as SQL
 */
record AddFunctionalIndex(Bytes table) implements OwnStatement {
  static @Nullable AddFunctionalIndex parse(Tokens tokens) {
    Bytes table = MySqlSyntax.tableWhoseColumnsMatter(tokens);
    return table == null ? null : new AddFunctionalIndex(table);
  }

  @Override
  public void run(StatementContext context, Rewrite rewrite, ResultSink sink) {
    Collations collations = context.engine().collations();
    context.then(
        context
            .link()
            .ask(context.syntax().builder().sql("SHOW COLUMNS FROM ").sql(table).build())
            // If they cannot be read, the statement itself gives the right error.
            .handle((shown, failure) -> shown == null ? List.<TextRow>of() : shown.rows()),
        sink,
        columns -> {
          Map<String, String> types = new HashMap<>();
          for (TextRow column : columns) {
            types.put(Ascii.toLowerCase(collations.text(column, 0)), collations.text(column, 1));
          }
          MySqlSyntax.translate(rewrite, types);
          context
              .link()
              .send(new Command.Query(rewrite.sql()), new RewrittenSink(context, rewrite, sink));
        });
  }
}
