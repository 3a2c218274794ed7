package dev.keepopen.session.statements;

import com.google.common.base.CharMatcher;
import com.google.common.collect.ImmutableList;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import org.jspecify.annotations.Nullable;

/**
 * What a process list shows as a session's statement.
 *
 * @param text as the client sent it; null for an idle session
 * @param prefersEngines whether the link's text is better, if it has one. That is the statement
 *     that runs now, in a routine or among several, but it would also show our rewriting.
 */
record ShownStatement(@Nullable String text, boolean prefersEngines) {
  private static final CharMatcher ENDING = CharMatcher.anyOf("; \t\r\n");
  private static final WordSet REWRITTEN =
      WordSet.of(
          ImmutableList.<String>builder()
              .add("CONNECTION_ID", "IS_USED_LOCK", "PREPARE", "KILL", "SHOW")
              .addAll(VirtualTables.NAMES)
              .addAll(CarriedAnswers.NAMES)
              .build());

  /**
   * @param asking the statement that reads the list
   */
  static ShownStatement of(SessionSnapshot session, StatementContext context, Tokens asking) {
    String sent = session.report().statement();
    if (sent == null) {
      return new ShownStatement(null, false);
    }
    if (session.report().id() == context.sessionId()) {
      String running = trim(asking.syntax().characterSet().decode(asking.sql()));
      return new ShownStatement(sent.contains(running) ? running : trim(sent), false);
    }
    return new ShownStatement(trim(sent), showsNoRewriting(Bytes.utf8(sent), context.engine()));
  }

  private static String trim(String statement) {
    return ENDING.trimTrailingFrom(statement.stripLeading());
  }

  private static boolean showsNoRewriting(Bytes sql, EngineInfo engine) {
    Tokens first = Tokens.ofFirstStatement(sql, engine.standardSyntax());
    if (Statements.runsProgram(first)
        && (first.rest().isEmpty() || Statements.mayHaveBody(first))) {
      return true;
    }
    if (engine.dialect().emulatesMySql()) {
      return false; // Definitions and limited queries are translated without a telling token.
    }
    Lexer token = new Lexer(sql, engine.standardSyntax());
    for (TokenType type = token.next(); type != TokenType.END; type = token.next()) {
      if (type == TokenType.SYSTEM_VARIABLE
          || token.isAnyOf(REWRITTEN)
          || engine.dialect().mayNeedTranslation(token, "")) {
        return false;
      }
    }
    return true;
  }
}
