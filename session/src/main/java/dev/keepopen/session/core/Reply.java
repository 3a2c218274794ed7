package dev.keepopen.session.core;

import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.session.state.SessionState;
import java.util.concurrent.CompletableFuture;

/** A command's answer on its way to the client, with the trackers that the client wants. */
final class Reply extends ForwardingSink {
  private final ServerSession session;
  private final Command command;
  private final long arrival = System.nanoTime();
  private long rows;
  private boolean failed;

  Reply(ServerSession session, Command command, ResultSink sink) {
    super(sink);
    this.session = session;
    this.command = command;
  }

  Command command() {
    return command;
  }

  /** In {@link System#nanoTime} units. */
  long arrival() {
    return arrival;
  }

  /** False for what only frees something, and for what has no answer that could say so. */
  boolean isInterruptible() {
    return !(command instanceof Command.CloseStatement || command instanceof Command.LogOut);
  }

  boolean runsSql() {
    return command instanceof Command.Query
        || command instanceof Command.Execute
        || command instanceof Command.ExecuteBatch;
  }

  @Override
  public void row(Row row) {
    rows++;
    super.row(row);
  }

  @Override
  public void endRows(Completion completion) {
    SessionState state = session.state();
    if (state != null && !(command instanceof Command.Fetch)) {
      state.diagnostics().returned(rows);
    }
    rows = 0;
    super.endRows(completion);
  }

  @Override
  public void ok(Completion completion) {
    SessionState state = session.state();
    if (state != null) {
      state.diagnostics().succeeded(completion.affectedRows());
    }
    super.ok(completion);
  }

  @Override
  public void prepared(Prepared statement) {
    SessionState state = session.state();
    if (state != null && statement.warnings() > 0) {
      state.diagnostics().warned();
    }
    super.prepared(statement);
  }

  @Override
  protected Completion completed(Completion completion) {
    SessionState state = session.state();
    if (state == null) {
      return completion;
    }
    if (completion.warnings() > 0 && runsSql()) {
      state.diagnostics().warned();
    }
    return state.report(completion);
  }

  @Override
  public void error(SqlError error) {
    failed = true;
    SessionState state = session.state();
    if (state != null) {
      state.diagnostics().failed(error);
      state.footprint().suspect(); // An error carries no trackers.
    }
    super.error(error);
  }

  @Override
  public void done() {
    LoggedIn login = session.loggedIn();
    CompletableFuture<Void> followUp =
        login == null || !runsSql() ? null : login.lease().followUp(!failed);
    if (followUp == null) {
      session.finish(this);
      return;
    }
    followUp.whenComplete(
        (ready, failure) -> {
          if (failure == null) {
            session.finish(this);
          } else {
            session.end(ErrorCode.describe(failure));
          }
        });
  }

  void fail(SqlError error) {
    error(error);
    done();
  }

  /** Ends the answer now, whatever the link still delivers. */
  void abort(SqlError error) {
    ResultSink sink = detach();
    if (!failed) {
      sink.error(error);
    }
    sink.done();
  }

  void deliver() {
    detach().done();
  }
}
