package dev.keepopen.session.core;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.sharing.LaneRead;
import dev.keepopen.session.sharing.Tenure;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.PlainRead;
import dev.keepopen.session.statements.PreparedStatements;
import dev.keepopen.session.statements.QueryRunner;
import dev.keepopen.session.statements.QueryScanner;
import dev.keepopen.session.statements.StatementContext;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The parts of a session that exist only while it is logged in. */
record LoggedIn(Lease lease, Tenure tenure, QueryRunner queries, PreparedStatements statements) {
  static LoggedIn of(StatementContext context, Tenure tenure, QueryScanner scanner) {
    QueryRunner queries = new QueryRunner(context, scanner);
    return new LoggedIn(context.lease(), tenure, queries, new PreparedStatements(context, queries));
  }

  @Nullable LaneRead asLaneRead(Command command) {
    if (command instanceof Command.Execute execution) {
      Bytes sql = statements.unchangedText(execution);
      return sql == null ? null : laneRead(sql, execution.parameters());
    }
    return command instanceof Command.Query query && !queries.needsAttention(query.sql())
        ? laneRead(query.sql(), null)
        : null;
  }

  private @Nullable LaneRead laneRead(Bytes sql, @Nullable List<Parameter> parameters) {
    Bytes guarded = PlainRead.guarded(sql, lease);
    return guarded == null ? null : new LaneRead(guarded, parameters);
  }
}
