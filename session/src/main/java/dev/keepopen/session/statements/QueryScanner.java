package dev.keepopen.session.statements;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.WordSet;
import java.util.ArrayList;
import java.util.List;

/** Tells in one pass, without allocating tokens, whether a query can go to the engine as it is. */
public final class QueryScanner {
  private static final WordSet INTERCEPTED =
      WordSet.of(
          "KILL",
          "SHUTDOWN",
          "SHOW",
          "FLUSH",
          "CALL",
          "SET",
          "CREATE",
          "ALTER",
          "RENAME",
          "DROP",
          "PREPARE",
          "EXECUTE",
          "DEALLOCATE",
          "HANDLER",
          "XA",
          "SAVEPOINT",
          "LOCK",
          "UNLOCK",
          "BACKUP");
  private static final WordSet WITHOUT_ROWS =
      WordSet.of("INSERT", "UPDATE", "DELETE", "REPLACE", "COMMIT", "START", "USE");

  private final WordSet ownVariables;
  private final WordSet ownNames;
  private final Dialect dialect;

  public QueryScanner(GlobalVariables globals, Dialect dialect) {
    this.ownVariables = WordSet.of(globals.all().stream().map(Variable::name).toList());
    List<String> names = new ArrayList<>(VirtualTables.NAMES);
    names.addAll(List.of("CONNECTION_ID", "IS_USED_LOCK"));
    names.addAll(Effects.NAMES);
    names.addAll(CarriedAnswers.NAMES);
    this.ownNames = WordSet.of(names);
    this.dialect = dialect;
  }

  /**
   * False means that nothing in the text concerns us. True may be a false alarm. Rows that another
   * result follows do concern us: clients look for that in the columns' status, and a link only
   * learns of it after the rows.
   */
  boolean needsAttention(Bytes sql, SqlSyntax syntax) {
    Lexer token = new Lexer(sql, syntax);
    boolean atStart = true;
    boolean variablesMayFollow = false;
    boolean mayHaveRows = false;
    for (TokenType type = token.next(); type != TokenType.END; type = token.next()) {
      variablesMayFollow |= type == TokenType.SYSTEM_VARIABLE;
      if (type == TokenType.USER_VARIABLE
          || (atStart && (token.isAnyOf(INTERCEPTED) || (mayHaveRows && !token.isSymbol(";"))))
          || (variablesMayFollow && token.isAnyOf(ownVariables))
          || token.isAnyOf(ownNames)
          || dialect.mayNeedTranslation(token)) {
        return true;
      }
      mayHaveRows |= atStart ? !token.isAnyOf(WITHOUT_ROWS) : token.is("RETURNING");
      atStart = token.isSymbol(";");
    }
    return false;
  }
}
