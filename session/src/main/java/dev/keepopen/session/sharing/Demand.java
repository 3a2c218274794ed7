package dev.keepopen.session.sharing;

import dev.keepopen.session.Command;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;

/** What a command needs of a link. */
final class Demand {

  private static final int LONGEST_BRIEF_STATEMENT = 4096;
  private static final WordSet SHOWN =
      WordSet.of("PROCESSLIST", "VARIABLES", "WARNINGS", "COLLATION");

  /** What drivers set when they connect. None of it can pin a link. */
  private static final WordSet DRIVER_SETTINGS =
      WordSet.of(
          "NAMES",
          "autocommit",
          "character_set_results",
          "sql_mode",
          "time_zone",
          "session_track_system_variables");

  private Demand() {}

  static boolean needsLink(Command command) {
    return !(command instanceof Command.Ping
        || command instanceof Command.CloseStatement
        || command instanceof Command.LogOut);
  }

  /**
   * Whether the command may use the reserve. That is what it takes to connect, to find a session
   * and to kill it, so that this works while every link is busy or pinned.
   */
  static boolean isBrief(Command command, SqlSyntax syntax) {
    if (!(command instanceof Command.Query query)) {
      return command instanceof Command.Kill
          || command instanceof Command.Ping
          || command instanceof Command.Reset
          || command instanceof Command.ChangeUser
          || command instanceof Command.Shutdown;
    }
    if (query.sql().length() > LONGEST_BRIEF_STATEMENT) {
      return false;
    }
    Tokens tokens = Tokens.of(query.sql(), syntax);
    for (int i = 0; i < tokens.size(); i++) {
      boolean callsRoutine = tokens.isSymbol(i, "(") && !tokens.is(i - 1, "CONCAT");
      if (callsRoutine
          || tokens.is(i, "FROM")
          || tokens.type(i) == TokenType.USER_VARIABLE
          || (tokens.isSymbol(i, ";") && i < tokens.size() - 1)) {
        return false;
      }
    }
    return tokens.is(0, "KILL")
        || tokens.is(0, "SHUTDOWN")
        || (tokens.is(0, "SELECT") && tokens.type(1) == TokenType.SYSTEM_VARIABLE)
        || (tokens.is(0, "SET") && tokens.isAnyOf(1, DRIVER_SETTINGS))
        || (tokens.is(0, "SHOW") && (tokens.isAnyOf(1, SHOWN) || tokens.isAnyOf(2, SHOWN)));
  }
}
