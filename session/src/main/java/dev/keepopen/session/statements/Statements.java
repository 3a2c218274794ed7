package dev.keepopen.session.statements;

import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.stream.IntStream;

/** Questions about a statement's kind that the first tokens of its subject answer. */
final class Statements {
  private static final WordSet PROGRAMS =
      WordSet.of("PROCEDURE", "FUNCTION", "TRIGGER", "EVENT", "PACKAGE");
  private static final WordSet OTHER_OBJECTS =
      WordSet.of("TABLE", "VIEW", "INDEX", "DATABASE", "SCHEMA", "USER", "ROLE", "SEQUENCE");
  private static final WordSet BLOCKS =
      WordSet.of("IF", "CASE", "LOOP", "WHILE", "REPEAT", "FOR", "DECLARE");
  private static final WordSet ASSIGNING = WordSet.of("CALL", "GET", "LOAD");

  private Statements() {}

  /** Whether semicolons may belong to the statement, so that its end is unknown without parsing. */
  static boolean mayHaveBody(Tokens statement) {
    Tokens tokens = statement.subject();
    if (isDefinition(tokens)) {
      return tokens.isAnyOf(objectKind(tokens), PROGRAMS);
    }
    boolean beginsBlock = tokens.is(0, "BEGIN") && tokens.size() > 1 && !tokens.is(1, "WORK");
    boolean labelled = tokens.isSymbol(1, ":") || tokens.isSymbol(0, "<");
    return beginsBlock || labelled || tokens.isAnyOf(0, BLOCKS);
  }

  /**
   * Whether the engine keeps the text to evaluate later, so that no current value belongs in it.
   */
  static boolean isStored(Tokens statement) {
    Tokens tokens = statement.subject();
    if (!isDefinition(tokens)) {
      return mayHaveBody(tokens);
    }
    return !(tokens.is(objectKind(tokens), "TABLE")
        && IntStream.range(0, tokens.size()).anyMatch(i -> tokens.is(i, "SELECT")));
  }

  /** Whether it can assign to a user variable in a way that the engines' trackers miss. */
  static boolean assignsUserVariable(Tokens tokens) {
    for (int i = 0; i < tokens.size(); i++) {
      boolean assigned =
          tokens.type(i) == TokenType.USER_VARIABLE
              && (tokens.isSymbol(i + 1, ":=")
                  || tokens.is(i - 1, "INTO")
                  || tokens.subject().isAnyOf(0, ASSIGNING));
      if (assigned) {
        return !isDefinition(tokens) || !isStored(tokens);
      }
    }
    return false;
  }

  /** Whether an OK of its own follows whatever rows it returns. */
  static boolean runsProgram(Tokens tokens) {
    return tokens.subject().is(0, "CALL") || (!isDefinition(tokens) && mayHaveBody(tokens));
  }

  static boolean flushesPrivileges(Tokens tokens) {
    return tokens.subject().is(0, "FLUSH")
        && IntStream.range(1, tokens.size()).anyMatch(i -> tokens.is(i, "PRIVILEGES"));
  }

  /** Whether it reads or clears the session's status counters. */
  static boolean concernsStatus(Tokens statement) {
    Tokens tokens = statement.subject();
    boolean command = tokens.is(0, "SHOW") || tokens.is(0, "FLUSH");
    return IntStream.range(1, tokens.size())
        .anyMatch(
            i ->
                tokens.is(i, "SESSION_STATUS")
                    || (command && i < 4 && tokens.is(i, "STATUS") && !tokens.is(i - 1, "GLOBAL")));
  }

  private static boolean isDefinition(Tokens tokens) {
    return tokens.subject().is(0, "CREATE") || tokens.subject().is(0, "ALTER");
  }

  /** The index of the word that says what a definition defines. */
  private static int objectKind(Tokens tokens) {
    int index = 1;
    while (index < tokens.size()
        && (tokens.isSymbol(index - 1, "=") // DEFINER = user
            || !(tokens.isAnyOf(index, PROGRAMS) || tokens.isAnyOf(index, OTHER_OBJECTS)))) {
      index++;
    }
    return index;
  }
}
