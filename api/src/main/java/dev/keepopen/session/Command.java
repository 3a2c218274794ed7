package dev.keepopen.session;

import java.util.List;

/** One request to a session, free of any wire format. Text is in the client's character set. */
public sealed interface Command {
  /** Calls the handler's method for this kind of command. */
  @Internal
  void dispatch(CommandHandler handler, ResultSink sink);

  /** Whether a plug-in protocol may use this command; if not, it gets error 3130. */
  default boolean isOpenToPlugins() {
    return true;
  }

  /** Starts a session that is not logged in. It is answered by ok, error or needsProof. */
  record LogIn(Login login) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.logIn(this, sink);
    }
  }

  /** Drops all state and the account. The session keeps its id and can log in again. */
  record LogOut() implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.logOut(this, sink);
    }
  }

  /** Resets the session and logs in anew. After a refusal the old account stays. */
  record ChangeUser(Login login) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.changeUser(this, sink);
    }

    @Override
    public boolean isOpenToPlugins() {
      return false;
    }
  }

  /**
   * Rolls back, and drops variables, temporary tables, locks and statements, all before the ok. The
   * account, the id and the default schema stay.
   */
  record Reset() implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.reset(this, sink);
    }
  }

  /** Runs SQL text. */
  record Query(Bytes sql) implements Command {
    /** For a session whose character set is UTF-8. */
    public Query(String sql) {
      this(Bytes.utf8(sql));
    }

    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.query(this, sink);
    }
  }

  /** Changes the default schema. */
  record UseSchema(Bytes schema) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.useSchema(this, sink);
    }
  }

  /** Describes a table's columns that match a LIKE pattern, as a result without rows. */
  record ListFields(Bytes table, Bytes pattern) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.listFields(this, sink);
    }
  }

  /** Flushes what MySQL's {@code REFRESH_*} bits name. */
  record Refresh(int flags) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.refresh(this, sink);
    }
  }

  /** Stops the server, given the SHUTDOWN privilege. */
  record Shutdown() implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.shutdown(this, sink);
    }

    @Override
    public boolean isOpenToPlugins() {
      return false;
    }
  }

  /** Ends a session of any protocol, under the rules of KILL. */
  record Kill(long sessionId) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.kill(this, sink);
    }
  }

  /** Allows or forbids several statements in one query. */
  record SetOption(boolean multiStatements) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.setOption(this, sink);
    }

    @Override
    public boolean isOpenToPlugins() {
      return false;
    }
  }

  /** Checks that the session can reach its engine. */
  record Ping() implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.ping(this, sink);
    }
  }

  /** Asks for the engine's one-line summary. */
  record Statistics() implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.statistics(this, sink);
    }
  }

  /** Has the engine write debugging information to its log, given the SUPER privilege. */
  record DumpDebugInfo() implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.dumpDebugInfo(this, sink);
    }
  }

  /** Prepares one statement, with {@code ?} for its parameters. */
  record Prepare(Bytes sql) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.prepare(this, sink);
    }
  }

  /**
   * Runs a prepared statement.
   *
   * @param cursor asks that rows wait for {@link Fetch}; the status of the columns tells if they do
   */
  record Execute(int statementId, List<Parameter> parameters, boolean cursor) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.execute(this, sink);
    }
  }

  /** Runs a prepared write once per list of parameters, as one statement. MariaDB only. */
  record ExecuteBatch(int statementId, List<List<Parameter>> rows) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.executeBatch(this, sink);
    }
  }

  /** Reads from a statement's cursor. The answer is rows and their end, without columns. */
  record Fetch(int statementId, long rows) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.fetch(this, sink);
    }
  }

  /** Appends to a parameter's value. It has no answer; a fault shows at the next execution. */
  record SendLongData(int statementId, int parameter, Bytes data) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.sendLongData(this, sink);
    }
  }

  /** Closes a statement's cursor and drops its long data. */
  record ResetStatement(int statementId) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.resetStatement(this, sink);
    }
  }

  /** Announces a replica. The request is in the engine's own form. */
  @Internal
  record RegisterReplica(Bytes request) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.registerReplica(this, sink);
    }

    @Override
    public boolean isOpenToPlugins() {
      return false;
    }
  }

  /**
   * Streams the binary log to the reader, as fast as the sink is ready. The sink gets the end of
   * the log or an error, and the session cannot go on after either.
   */
  @Internal
  record ReadBinlog(boolean byGtid, Bytes request, BinlogReader reader) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.readBinlog(this, sink);
    }

    @Override
    public boolean isOpenToPlugins() {
      return false;
    }
  }

  /** Frees a statement. It has no answer. */
  record CloseStatement(int statementId) implements Command {
    @Override
    public void dispatch(CommandHandler handler, ResultSink sink) {
      handler.closeStatement(this, sink);
    }
  }
}
