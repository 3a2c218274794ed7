package dev.keepopen.session.state;

import dev.keepopen.session.Command;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;

/** Recognises the commands, such as a pool's test of a connection, that can leave no state. */
final class Inert {
  private Inert() {}

  /** A ping, or a SELECT of literals. Any name could be a view or a function, and do anything. */
  static boolean is(Command command, SqlSyntax syntax) {
    if (!(command instanceof Command.Query query)) {
      return command instanceof Command.Ping;
    }
    Lexer token = new Lexer(query.sql(), syntax);
    token.next();
    if (!token.is("SELECT")) {
      return false;
    }
    for (TokenType type = token.next(); type != TokenType.END; type = token.next()) {
      if (type != TokenType.NUMBER && type != TokenType.STRING && !token.isSymbol(",")) {
        return false;
      }
    }
    return true;
  }
}
