package dev.keepopen.session.core;

import dev.keepopen.session.sharing.Tenure;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.statements.PreparedStatements;
import dev.keepopen.session.statements.QueryRunner;
import dev.keepopen.session.statements.QueryScanner;
import dev.keepopen.session.statements.StatementContext;

/** The parts of a session that exist only while it is logged in. */
record LoggedIn(Lease lease, Tenure tenure, QueryRunner queries, PreparedStatements statements) {
  static LoggedIn of(StatementContext context, Tenure tenure, QueryScanner scanner) {
    QueryRunner queries = new QueryRunner(context, scanner);
    return new LoggedIn(context.lease(), tenure, queries, new PreparedStatements(context, queries));
  }
}
