package dev.keepopen.session.statements;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.List;

/** Runs a query's text: whole if nothing in it concerns us, else statement by statement. */
public final class QueryRunner {
  private final StatementContext context;
  private final QueryScanner scanner;

  public QueryRunner(StatementContext context, QueryScanner scanner) {
    this.context = context;
    this.scanner = scanner;
  }

  public void run(Command.Query query, ResultSink sink) {
    // The statement that ends a transaction also frees a link that its savepoints pinned.
    if (needsAttention(query.sql()) || context.state().footprint().holds(Pin.TRANSACTION)) {
      runFirstStatement(query.sql(), sink);
    } else {
      context.lease().send(query, sink);
    }
  }

  public void kill(long sessionId, ResultSink sink) {
    KillStatement.kill(context, sessionId, false, sink);
  }

  public void shutdown(ResultSink sink) {
    ShutdownStatement.shutDown(context, sink);
  }

  /** False if the text can go to the engine as it is. */
  public boolean needsAttention(Bytes sql) {
    return scanner.needsAttention(sql, context.syntax());
  }

  private void runFirstStatement(Bytes sql, ResultSink sink) {
    SqlSyntax syntax = context.syntax();
    Tokens first = Tokens.ofFirstStatement(sql, syntax);
    Bytes rest = first.rest();
    if (Statements.mayHaveBody(first)) {
      runOnEngine(new Rewrite(Tokens.of(sql, syntax)), sink);
    } else if (isBlank(rest, syntax)) {
      runStatement(first, sink);
    } else if (context.lease().allowsMultiStatements()) {
      runStatement(first, new FollowedBy(rest, sink));
    } else {
      context.lease().send(new Command.Query(sql), sink); // The engine words the syntax error.
    }
  }

  private void runStatement(Tokens tokens, ResultSink sink) {
    if (Statements.concernsStatus(tokens)) {
      context.state().watchItself();
    }
    OwnStatement own = OwnStatement.parse(tokens, context.server().globals());
    context.then(
        new Substitutions(context, tokens).withCurrentValues(),
        sink,
        rewrite -> {
          if (own != null) {
            own.run(context, rewrite, sink);
          } else if (!TextStatements.run(context, rewrite, sink)
              && !CarriedAnswers.show(context, tokens, sink)) {
            runOnEngine(rewrite, sink);
          }
        });
  }

  private void runOnEngine(Rewrite rewrite, ResultSink sink) {
    try {
      context.engine().dialect().translate(rewrite);
    } catch (SqlException refusal) {
      context.fail(refusal.error(), sink);
      return;
    }
    context
        .lease()
        .send(new Command.Query(rewrite.sql()), new RewrittenSink(context, rewrite, sink));
  }

  static boolean isBlank(Bytes sql, SqlSyntax syntax) {
    Lexer lexer = new Lexer(sql, syntax);
    while (lexer.next() != TokenType.END) {
      if (!lexer.isSymbol(";")) {
        return false;
      }
    }
    return true;
  }

  /** Announces more results after one statement's, and runs the rest unless it fails. */
  private final class FollowedBy extends ForwardingSink {
    private final Bytes rest;
    private boolean failed;

    FollowedBy(Bytes rest, ResultSink sink) {
      super(sink);
      this.rest = rest;
    }

    @Override
    public void columns(List<Column> columns, ServerStatus status) {
      super.columns(columns, status.with(ServerStatus.MORE_RESULTS, true));
    }

    @Override
    protected Completion completed(Completion completion) {
      return completion.withStatus(completion.status().with(ServerStatus.MORE_RESULTS, true));
    }

    @Override
    public void error(SqlError error) {
      failed = true;
      super.error(error);
    }

    @Override
    public void done() {
      if (failed) {
        super.done();
        return;
      }
      ResultSink sink = detach();
      sink.flush();
      // Scanning the rest again before each statement would take quadratic time.
      sink.whenReady(() -> runFirstStatement(rest, sink));
    }
  }
}
