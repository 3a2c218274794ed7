package dev.keepopen.session.statements;

import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import org.jspecify.annotations.Nullable;

/**
 * One of our variables where a statement names it.
 *
 * @param scope the word before it in lower case, or empty
 * @param last the index of the token with its name
 */
record VariableReference(Variable<?> variable, String scope, int last) {
  static final WordSet SCOPES = WordSet.of("GLOBAL", "SESSION", "LOCAL", "PERSIST", "PERSIST_ONLY");

  /** Reads {@code @@name} or {@code @@scope.name}; null unless that starts here and is ours. */
  static @Nullable VariableReference at(Tokens tokens, int index, GlobalVariables globals) {
    if (tokens.type(index) != TokenType.SYSTEM_VARIABLE) {
      return null;
    }
    boolean scoped = tokens.isAnyOf(index + 1, SCOPES) && tokens.isSymbol(index + 2, ".");
    return named(
        tokens, index + (scoped ? 3 : 1), scoped ? tokens.lowerCaseName(index + 1) : "", globals);
  }

  static @Nullable VariableReference named(
      Tokens tokens, int index, String scope, GlobalVariables globals) {
    Variable<?> variable = globals.find(tokens.lowerCaseName(index));
    return variable == null || tokens.isSymbol(index + 1, ".")
        ? null
        : new VariableReference(variable, scope, index);
  }

  boolean isGlobal() {
    return scope.equals("global");
  }

  boolean isSession() {
    return scope.equals("session") || scope.equals("local");
  }
}
