package dev.keepopen.session.statements;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.Classifier;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.List;

/** Runs a query's text: whole if nothing in it concerns us, else statement by statement. */
public final class QueryRunner {
  private final StatementContext context;
  private final Classifier classifier;

  public QueryRunner(StatementContext context, Classifier classifier) {
    this.context = context;
    this.classifier = classifier;
  }

  /** One that knows the names which make us look at a statement. */
  public static Classifier newClassifier(GlobalVariables globals, Dialect dialect) {
    List<String> names = new ArrayList<>(VirtualTables.NAMES);
    names.addAll(List.of("CONNECTION_ID", "IS_USED_LOCK"));
    names.addAll(Effects.NAMES);
    names.addAll(CarriedAnswers.NAMES);
    return new Classifier(globals.all().stream().map(Variable::name).toList(), names, dialect);
  }

  public ClassifiedText classify(Bytes sql) {
    SessionState state = context.state();
    return new ClassifiedText(
        sql,
        state.syntax(),
        state.schema(),
        !state.hasUnusualSettings(),
        classifier.classify(sql, state.syntax()));
  }

  public void run(Command.Query query, StatementInfo info, ResultSink sink) {
    // The statement that ends a transaction also frees a link that its savepoints pinned.
    if (info.needsAttention()
        || context.link().untracked().holds(Pin.TRANSACTION)
        || context.state().missingSchema() != null
        || context.hasTimeLimit()) {
      runFirstStatement(query.sql(), sink);
    } else {
      context.link().send(query, sink);
    }
  }

  public void kill(long sessionId, ResultSink sink) {
    KillStatement.kill(context, sessionId, false, sink);
  }

  public void shutdown(ResultSink sink) {
    ShutdownStatement.shutDown(context, sink);
  }

  void runFirstStatement(Bytes sql, ResultSink sink) {
    SqlSyntax syntax = context.syntax();
    Tokens first = Tokens.ofFirstStatement(sql, syntax);
    Bytes rest = first.rest();
    if (Statements.mayHaveBody(first)) {
      runOnEngine(new Rewrite(Tokens.of(sql, syntax)), sink);
    } else if (isBlank(rest, syntax)) {
      runStatement(first, sink);
    } else if (context.link().allowsMultiStatements()) {
      runStatement(first, new FollowedBy(rest, sink));
    } else {
      context.link().send(new Command.Query(sql), sink); // The engine words the syntax error.
    }
  }

  private void runStatement(Tokens tokens, ResultSink sink) {
    if (Statements.concernsStatus(tokens)) {
      context.state().watchItself();
    }
    OwnStatement own = OwnStatement.parse(tokens, context.server());
    context.then(
        new Substitutions(context, tokens).withCurrentValues(),
        sink,
        rewrite -> {
          if (own != null) {
            own.run(context, rewrite, sink);
          } else if (!TextStatements.run(context, rewrite, sink)
              && !CarriedAnswers.show(context, tokens, sink)
              && !CarriedDiagnostics.run(context, tokens, sink)) {
            runOnEngine(rewrite, sink);
          }
        });
  }

  private void runOnEngine(Rewrite rewrite, ResultSink sink) {
    try {
      context.translateToRun(rewrite);
    } catch (SqlException refusal) {
      context.fail(refusal.error(), sink);
      return;
    }
    context
        .link()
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
