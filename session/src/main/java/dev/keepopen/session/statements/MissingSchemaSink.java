package dev.keepopen.session.statements;

import com.google.common.base.Ascii;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.accounts.Identity;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.stream.IntStream;

/**
 * For a session whose schema is dropped or forbidden, so that its link has none. The engine then
 * says that no schema is selected; this says what the session's own connection would have.
 */
public final class MissingSchemaSink extends ForwardingSink {
  private static final WordSet BEFORE_TABLE = WordSet.of("FROM", "INTO", "UPDATE", "JOIN", "TABLE");
  private static final WordSet DATA_VERBS =
      WordSet.of("SELECT", "INSERT", "UPDATE", "DELETE", "REPLACE");

  private final StatementContext context;
  private final ClassifiedText text;
  private final SqlError reason;
  private boolean reworded;

  /**
   * Wraps the sink of one statement.
   *
   * @param reason what the engine said when the link was to select the schema
   */
  public MissingSchemaSink(
      StatementContext context, ClassifiedText text, SqlError reason, ResultSink sink) {
    super(sink);
    this.context = context;
    this.text = text;
    this.reason = reason;
  }

  @Override
  public void error(SqlError error) {
    reworded = error.code() == EngineCodes.NO_SCHEMA;
    if (!reworded) {
      super.error(error);
    }
  }

  @Override
  public void done() {
    if (reworded) {
      context.fail(ownError(), detach());
    } else {
      super.done();
    }
  }

  private SqlError ownError() {
    Tokens tokens = Tokens.ofFirstStatement(text.sql(), text.syntax());
    int table =
        IntStream.range(1, tokens.size())
            .filter(
                i ->
                    tokens.isAnyOf(i - 1, BEFORE_TABLE)
                        && tokens.isName(i)
                        && !tokens.isSymbol(i + 1, "."))
            .findFirst()
            .orElse(-1);
    boolean denied = reason.code() == EngineCodes.SCHEMA_DENIED;
    if (table < 0 || !(denied || tokens.isAnyOf(0, DATA_VERBS))) {
      return reason;
    }
    String schema = context.state().schema();
    if (!denied) {
      return new SqlError(
          EngineCodes.NO_SUCH_TABLE,
          "42S02",
          "Table '" + schema + "." + tokens.value(table) + "' doesn't exist");
    }
    Identity identity = context.link().profile().identity();
    return new SqlError(
        EngineCodes.TABLE_DENIED,
        "42000",
        "%s command denied to user '%s'@'%s' for table %s"
            .formatted(
                tokens.isName(0) ? Ascii.toUpperCase(tokens.value(0)) : "SELECT",
                identity.user(),
                identity.host().name(),
                context.engine().dialect().deniedTable(schema, tokens.value(table))));
  }
}
