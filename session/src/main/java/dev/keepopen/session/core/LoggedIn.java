package dev.keepopen.session.core;

import dev.keepopen.session.Command;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.image.LinkImage;
import dev.keepopen.session.sharing.SharedSession;
import dev.keepopen.session.state.SessionLink;
import dev.keepopen.session.statements.PreparedStatements;
import dev.keepopen.session.statements.QueryRunner;
import dev.keepopen.session.statements.StatementContext;
import org.jspecify.annotations.Nullable;

/** The parts of a session that exist only while it is logged in. */
record LoggedIn(
    StatementContext context,
    SharedSession shared,
    QueryRunner queries,
    PreparedStatements statements,
    Cluster cluster) {

  SessionLink link() {
    return context.link();
  }

  Activity activityOf(Command command) {
    if (command instanceof Command.Query query) {
      return Activity.of("Query", query.sql());
    }
    if (command instanceof Command.Prepare prepare) {
      return Activity.of("Prepare", prepare.sql());
    }
    ClassifiedText executed = classify(command);
    return executed != null
        ? Activity.of("Execute", executed.sql())
        : Activity.of(command instanceof Command.Fetch ? "Fetch" : "Sleep", null);
  }

  /** Null for a command that runs no SQL, or names no statement. */
  @Nullable ClassifiedText classify(Command command) {
    if (command instanceof Command.Query query) {
      return queries.classify(query.sql());
    }
    if (command instanceof Command.Execute execution) {
      return statements.textOf(execution.statementId());
    }
    if (command instanceof Command.ExecuteBatch batch) {
      return statements.textOf(batch.statementId());
    }
    return command instanceof Command.Prepare prepare ? queries.classify(prepare.sql()) : null;
  }

  boolean needsLink(Command command) {
    if (command instanceof Command.Ping) {
      return cluster.preferred().problem() != null; // Else the health check has just answered it.
    }
    if (command instanceof Command.Reset || command instanceof Command.ChangeUser) {
      return shared.resetNeedsLink();
    }
    if (command instanceof Command.ResetStatement reset) {
      return statements.textOf(reset.statementId()) == null; // The engine raises the error.
    }
    return !(command instanceof Command.CloseStatement || command instanceof Command.LogOut);
  }

  /** Whether sending the command takes exactly one of the engine's, at once. */
  boolean sendsDirectly(Command command) {
    return link().state().missingSchema() == null
        && !(command instanceof Command.Execute execution && !statements.isReady(execution));
  }

  /** The command as a link that the session does not have would take it; null if it cannot. */
  @Nullable Command commandOn(LinkImage link, Command command) {
    if (context.hasTimeLimit()) {
      return null;
    }
    return command instanceof Command.Execute execution
        ? statements.executionOn(link, execution)
        : command;
  }
}
