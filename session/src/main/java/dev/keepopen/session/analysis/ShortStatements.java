package dev.keepopen.session.analysis;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.analysis.StatementInfo.Defines;
import dev.keepopen.session.analysis.StatementInfo.Kind;
import dev.keepopen.session.analysis.StatementInfo.TableUse;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Recognises the statements about the session itself that drivers and frameworks send. */
final class ShortStatements {
  private static final int LONGEST = 4096;

  private static final WordSet TRANSACTION_WORDS =
      WordSet.of(
          Vocabulary.words(
              """
              work transaction and no chain read write only with consistent snapshot isolation level
              committed uncommitted repeatable serializable
              """));
  private static final WordSet SCOPES = WordSet.of("SESSION", "LOCAL");
  private static final WordSet CHARACTER_SETS = WordSet.of("NAMES", "CHARSET", "CHARACTER");
  private static final WordSet TEXT_FUNCTIONS = WordSet.of("CONCAT", "REPLACE");

  /** A SET with one of these reaches beyond the settings, or depends on more than them. */
  private static final WordSet BEYOND_SETTINGS =
      WordSet.of(
          Vocabulary.words(
              """
              global persist persist_only password role statement for select last_insert_id identity
              insert_id timestamp rand_seed1 rand_seed2 pseudo_thread_id warning_count error_count
              """));

  /** With one of these, the same SET on the same settings can give other values. */
  private static final WordSet VARYING =
      WordSet.of(
          Vocabulary.words(
              """
              default current_date current_time current_timestamp current_user current_role localtime
              localtimestamp utc_date utc_time utc_timestamp charset character
              """));

  private static final WordSet SHOWN_OBJECTS =
      WordSet.of(
          Vocabulary.words(
              "columns fields tables create index indexes keys databases collation grants"));
  private static final WordSet BRIEFLY_SHOWN =
      WordSet.of("PROCESSLIST", "VARIABLES", "WARNINGS", "COLLATION");

  /** What drivers set when they connect. */
  private static final WordSet DRIVER_SETTINGS =
      WordSet.of(
          Vocabulary.words(
              """
              names autocommit character_set_results sql_mode time_zone
              session_track_system_variables
              """));

  private static final Access DIAGNOSTICS =
      Access.changing(StateKind.USER_VARIABLES)
          .and(Access.changing(StateKind.CONDITIONS))
          .and(Access.reading(StateKind.ROW_COUNT));

  private ShortStatements() {}

  /** Null for a statement that is none of them. */
  static @Nullable Outline outline(Bytes sql, SqlSyntax syntax, boolean ownValues) {
    if (sql.length() > LONGEST) {
      return null;
    }
    Tokens tokens = Tokens.ofFirstStatement(sql, syntax);
    return switch (tokens.type(0) == TokenType.WORD ? tokens.lowerCaseName(0) : "") {
      case "begin", "commit" -> transaction(tokens, 1);
      case "start" -> tokens.is(1, "TRANSACTION") ? transaction(tokens, 1) : null;
      case "rollback" ->
          transaction(tokens, tokens.is(1, "TO") || tokens.is(2, "TO") ? tokens.size() : 1);
      case "savepoint", "release" -> transaction(tokens, tokens.size());
      case "use" ->
          tokens.size() == 2
              ? Outline.withoutObjects(Kind.USE, Access.NONE, TableUse.UNKNOWN)
              : null;
      case "set" -> set(tokens, ownValues);
      case "show" -> show(tokens);
      case "get" -> Outline.withoutObjects(Kind.GET_DIAGNOSTICS, DIAGNOSTICS, TableUse.UNKNOWN);
      case "execute" ->
          tokens.size() == 2 || tokens.is(2, "USING")
              ? Outline.withObjects(
                  Kind.EXECUTE,
                  Access.OPAQUE,
                  new Name("", tokens.lowerCaseName(1), false),
                  Defines.UNKNOWN)
              : null;
      default -> null;
    };
  }

  /** RELEASE, which ends the connection, passes only after NO. */
  private static @Nullable Outline transaction(Tokens tokens, int from) {
    boolean known =
        IntStream.range(from, tokens.size())
            .allMatch(
                i ->
                    tokens.isAnyOf(i, TRANSACTION_WORDS)
                        || tokens.isSymbol(i, ",")
                        || (tokens.is(i, "RELEASE") && tokens.is(i - 1, "NO")));
    return known ? Outline.withoutObjects(Kind.TRANSACTION, Access.NONE, TableUse.NONE) : null;
  }

  private static @Nullable Outline set(Tokens tokens, boolean ownValues) {
    if (tokens.is(1, "TRANSACTION")) {
      return transaction(tokens, 1);
    }
    if (everyItem(tokens, i -> tokens.type(i) == TokenType.USER_VARIABLE)) {
      Access access = Access.changing(StateKind.USER_VARIABLES);
      return Outline.withObjects(
          Kind.OTHER,
          anyToken(tokens, i -> tokens.isSymbol(i, "("))
              ? access.and(Access.changing(StateKind.FOUND_ROWS))
              : access,
          null,
          Defines.NOTHING);
    }
    boolean onlySettings =
        everyItem(tokens, i -> isSetting(tokens, i))
            && !anyToken(tokens, i -> reachesBeyondSettings(tokens, i));
    if (!onlySettings) {
      return null;
    }
    return ownValues || anyToken(tokens, i -> tokens.isAnyOf(i, VARYING) || readsOther(tokens, i))
        ? Outline.withoutObjects(Kind.OTHER, Access.changing(StateKind.SETTINGS), TableUse.UNKNOWN)
        : Outline.withoutObjects(Kind.CONSTANT_SET, Access.NONE, TableUse.NONE);
  }

  private static boolean isSetting(Tokens tokens, int first) {
    int index = tokens.type(first) == TokenType.SYSTEM_VARIABLE ? first + 1 : first;
    if (tokens.isAnyOf(index, SCOPES)) {
      index += tokens.isSymbol(index + 1, ".") ? 2 : 1;
    }
    boolean assigns = tokens.isSymbol(index + 1, "=") || tokens.isSymbol(index + 1, ":=");
    return assigns
        || tokens.isAnyOf(index, CHARACTER_SETS)
        || tokens.isAnyOf(index, TRANSACTION_WORDS);
  }

  private static boolean reachesBeyondSettings(Tokens tokens, int index) {
    return tokens.isAnyOf(index, BEYOND_SETTINGS)
        || tokens.type(index) == TokenType.QUOTED_NAME
        || tokens.type(index) == TokenType.USER_VARIABLE
        || tokens.isSymbol(index, "?")
        || (tokens.isSymbol(index, "(") && !tokens.isAnyOf(index - 1, TEXT_FUNCTIONS));
  }

  /** Drivers extend {@code sql_mode}. Any other variable could be a global or changing one. */
  private static boolean readsOther(Tokens tokens, int index) {
    int name = tokens.isAnyOf(index + 1, SCOPES) ? index + 3 : index + 1;
    return tokens.type(index) == TokenType.SYSTEM_VARIABLE
        && !tokens.is(name, "SQL_MODE")
        && !((index == 1 || tokens.isSymbol(index - 1, ",")) && tokens.isSymbol(name + 1, "="));
  }

  private static @Nullable Outline show(Tokens tokens) {
    int what = tokens.is(1, "COUNT") ? 5 : tokens.is(1, "FULL") ? 2 : 1;
    Access counts = Access.changing(StateKind.FOUND_ROWS);
    if (tokens.is(what, "WARNINGS") || tokens.is(what, "ERRORS")) {
      Access access = Access.changing(StateKind.CONDITIONS);
      return Outline.withoutObjects(
          Kind.OTHER, what == 5 ? access.and(counts) : access, TableUse.UNKNOWN);
    }
    return tokens.isAnyOf(what, SHOWN_OBJECTS) && !anyToken(tokens, i -> tokens.is(i, "WHERE"))
        ? Outline.withObjects(Kind.OTHER, counts, null, Defines.NOTHING)
        : null;
  }

  static boolean isBrief(Bytes sql, SqlSyntax syntax) {
    if (sql.length() > LONGEST) {
      return false;
    }
    Tokens tokens = Tokens.of(sql, syntax);
    boolean meant =
        tokens.is(0, "KILL")
            || tokens.is(0, "SHUTDOWN")
            || (tokens.is(0, "SELECT") && tokens.type(1) == TokenType.SYSTEM_VARIABLE)
            || (tokens.is(0, "SET") && tokens.isAnyOf(1, DRIVER_SETTINGS))
            || (tokens.is(0, "SHOW")
                && (tokens.isAnyOf(1, BRIEFLY_SHOWN) || tokens.isAnyOf(2, BRIEFLY_SHOWN)));
    return meant
        && !anyToken(
            tokens,
            i ->
                (tokens.isSymbol(i, "(") && !tokens.is(i - 1, "CONCAT"))
                    || tokens.is(i, "FROM")
                    || tokens.type(i) == TokenType.USER_VARIABLE
                    || (tokens.isSymbol(i, ";") && i < tokens.size() - 1));
  }

  /** Tests the first token of each part of a SET. */
  private static boolean everyItem(Tokens tokens, IntPredicate test) {
    for (int i = 1; i < tokens.size(); i = (tokens.isSymbol(i, "(") ? tokens.closing(i) : i) + 1) {
      if ((i == 1 || tokens.isSymbol(i - 1, ",")) && !test.test(i)) {
        return false;
      }
    }
    return true;
  }

  private static boolean anyToken(Tokens tokens, IntPredicate test) {
    return IntStream.range(0, tokens.size()).anyMatch(test);
  }
}
