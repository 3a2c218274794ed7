package dev.keepopen.session.statements;

import dev.keepopen.session.ResultSink;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.mysql.MySqlSyntax;
import org.jspecify.annotations.Nullable;

/** A statement that we carry out ourselves, wholly or in part. */
interface OwnStatement {
  /**
   * The rewrite holds the current values of whatever the statement's expressions name of ours.
   * Token indexes count from the start of its {@link Rewrite#subject}.
   */
  void run(StatementContext context, Rewrite rewrite, ResultSink sink);

  /** Null for a statement that the engine can run. */
  static @Nullable OwnStatement parse(Tokens statement, ServerControl server) {
    Tokens tokens = statement.subject();
    if (server.engine().dialect().emulatesMySql() && !MySqlSyntax.isMarkedForEngine(tokens.sql())) {
      OwnStatement shown = ShowTable.parse(tokens);
      OwnStatement own = shown != null ? shown : AddFunctionalIndex.parse(tokens);
      if (own != null) {
        return own;
      }
    }
    if (tokens.is(0, "SET")) {
      return SetStatement.parse(tokens, server.globals());
    }
    if (tokens.is(0, "KILL")) {
      return KillStatement.parse(tokens);
    }
    if (tokens.is(0, "FLUSH") || tokens.is(0, "ALTER")) {
      return ReloadTlsStatement.parse(tokens);
    }
    if (tokens.is(0, "SHOW")) {
      OwnStatement processList = ShowProcessList.parse(tokens);
      return processList != null ? processList : ShowVariables.parse(tokens);
    }
    return tokens.is(0, "SHUTDOWN") ? new ShutdownStatement() : null;
  }
}
