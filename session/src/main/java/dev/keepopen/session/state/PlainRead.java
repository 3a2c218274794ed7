package dev.keepopen.session.state;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.WordSet;
import org.jspecify.annotations.Nullable;

/**
 * Recognises a SELECT from one table that calls no function, names no variable and takes no lock.
 * It leaves nothing on a link but its diagnostics, unless the table is a view, which can do
 * anything. So it gets an index hint that means nothing to it, and that engines refuse on a view.
 */
public final class PlainRead {
  private static final int LONGEST = 4096;

  private static final WordSet UNUSUAL =
      WordSet.of(
          "SELECT",
          "TABLE",
          "VALUES",
          "DUAL",
          "UNION",
          "EXCEPT",
          "INTERSECT",
          "MINUS",
          "INTO",
          "FOR",
          "LOCK",
          "PROCEDURE",
          "GROUP",
          "DISTINCT",
          "DISTINCTROW",
          "HAVING",
          "WINDOW",
          "OFFSET",
          "FETCH",
          "SQL_CALC_FOUND_ROWS",
          "NEXTVAL",
          "CURRVAL");

  /** Their tables describe the connection that reads them. */
  private static final ImmutableSet<String> SYSTEM_SCHEMAS =
      ImmutableSet.of("information_schema", "performance_schema");

  private static final WordSet SYSTEM_SCHEMA_NAMES = WordSet.of(SYSTEM_SCHEMAS);
  private static final WordSet BEFORE_PARENTHESIS = WordSet.of("WHERE", "AND", "OR", "NOT", "IN");
  private static final WordSet CLAUSES = WordSet.of("WHERE", "ORDER", "LIMIT");

  private final Lexer token;
  private TokenType type = TokenType.END;
  private int previousEnd;
  private boolean afterDot;
  private boolean plain = true;

  private PlainRead(Lexer token) {
    this.token = token;
  }

  /** The statement with the hint; null if it is no plain read, or would open a transaction. */
  public static @Nullable Bytes guarded(Bytes sql, Lease lease) {
    SessionState state = lease.state();
    return lease.engine().refusesHintsOnViews()
            && state.status().has(ServerStatus.AUTOCOMMIT)
            && !SYSTEM_SCHEMAS.contains(Ascii.toLowerCase(state.schema()))
        ? guarded(sql, state.syntax())
        : null;
  }

  static @Nullable Bytes guarded(Bytes sql, SqlSyntax syntax) {
    int tableEnd = sql.length() > LONGEST ? -1 : new PlainRead(new Lexer(sql, syntax)).read();
    return tableEnd < 0
        ? null
        : syntax
            .builder()
            .sql(sql.slice(0, tableEnd))
            .sql(EngineInfo.IDLE_INDEX_HINT)
            .sql(sql.slice(tableEnd, sql.length()))
            .build();
  }

  /** Where the table's name or alias ends; -1 if the statement is no plain read. */
  private int read() {
    type = token.next();
    if (!token.is("SELECT")) {
      return -1;
    }
    skipExpressionsUpTo("FROM");
    skipTable();
    int tableEnd = previousEnd;
    if (isKeyword("WHERE") || isKeyword("ORDER")) {
      skipExpressionsUpTo("LIMIT");
    }
    if (isKeyword("LIMIT")) {
      advance();
      plain &= type == TokenType.NUMBER || token.isSymbol("?");
      advance();
    }
    if (token.isSymbol(";")) {
      advance();
    }
    return plain && type == TokenType.END ? tableEnd : -1;
  }

  private void skipExpressionsUpTo(String keyword) {
    boolean mayOpen = true;
    for (advance(); plain && !isKeyword(keyword) && !isAtEnd(); advance()) {
      plain = (mayOpen || !token.isSymbol("(")) && !isKeyword("FROM") && !isKeyword("LIMIT");
      mayOpen = type == TokenType.SYMBOL || isAnyKeyword(BEFORE_PARENTHESIS);
    }
  }

  private void skipTable() {
    plain &= isKeyword("FROM");
    advance();
    plain &= !token.isAnyOf(SYSTEM_SCHEMA_NAMES);
    skipName();
    if (token.isSymbol(".")) {
      advance();
      skipName();
    }
    if (isKeyword("AS")) {
      advance();
    }
    if (!isAtEnd() && !isAnyKeyword(CLAUSES)) {
      skipName();
    }
  }

  private void skipName() {
    plain &= type == TokenType.WORD || type == TokenType.QUOTED_NAME;
    advance();
  }

  private void advance() {
    afterDot = token.isSymbol(".");
    previousEnd = token.end();
    type = token.next();
    plain &=
        type != TokenType.USER_VARIABLE
            && type != TokenType.SYSTEM_VARIABLE
            && !token.inVersionedComment()
            && !token.isAnyOf(UNUSUAL)
            && !token.isSymbol("["); // It quotes names under sql_mode MSSQL.
  }

  private boolean isKeyword(String keyword) {
    return !afterDot && token.is(keyword);
  }

  private boolean isAnyKeyword(WordSet keywords) {
    return !afterDot && type == TokenType.WORD && token.isAnyOf(keywords);
  }

  private boolean isAtEnd() {
    return type == TokenType.END || token.isSymbol(";");
  }
}
