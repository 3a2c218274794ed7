package dev.keepopen.sql.json;

import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Respells the SQL that document store users write and MariaDB lacks: {@code ->}, {@code ->>},
 * {@code CAST(... AS JSON)} and {@code FOR SHARE}. Without a parser, a JSON value is compared,
 * ordered or grouped by its type only where the tokens around it leave no doubt what is meant.
 */
public final class JsonSyntax {
  private static final WordSet TRIGGERS = WordSet.of("JSON", "SHARE");
  private static final WordSet BEFORE_EXPRESSION =
      WordSet.of(
          "AND",
          "BY",
          "DISTINCT",
          "ELSE",
          "HAVING",
          "NOT",
          "ON",
          "OR",
          "SELECT",
          "THEN",
          "WHEN",
          "WHERE",
          "XOR");
  private static final WordSet AFTER_EXPRESSION =
      WordSet.of(
          "AND",
          "AS",
          "ASC",
          "CROSS",
          "DESC",
          "ELSE",
          "END",
          "EXCEPT",
          "FOR",
          "FROM",
          "GROUP",
          "HAVING",
          "INNER",
          "INTERSECT",
          "INTO",
          "JOIN",
          "LEFT",
          "LIMIT",
          "LOCK",
          "ON",
          "OR",
          "ORDER",
          "RIGHT",
          "SEPARATOR",
          "SET",
          "THEN",
          "UNION",
          "WHEN",
          "WHERE",
          "WINDOW",
          "WITH",
          "XOR");
  private static final WordSet CLAUSES =
      WordSet.of("FROM", "HAVING", "INTO", "LIMIT", "SET", "UPDATE", "WHERE", "WINDOW");
  private static final WordSet SET_OPERATORS = WordSet.of("EXCEPT", "INTERSECT", "UNION");
  private static final Set<String> COMPARISONS = Set.of("=", "!=", "<>", "<", "<=", ">", ">=");

  private enum Clause {
    SELECT,
    GROUP,
    ORDER,
    OTHER
  }

  /** What is known inside one pair of parentheses. */
  private static final class Scope {
    final Map<String, Operand> jsonAliases = new HashMap<>();
    Clause clause = Clause.OTHER;
    boolean combinesSelects;
    int castAt = -1;
  }

  private final Rewrite rewrite;
  private final Tokens tokens;
  private final Deque<Scope> outer = new ArrayDeque<>();
  private Scope scope = new Scope();

  private JsonSyntax(Rewrite rewrite) {
    this.rewrite = rewrite;
    tokens = rewrite.tokens();
  }

  /** Whether a statement with this token may need {@link #translate}. */
  public static boolean isTrigger(Lexer token) {
    return token.isAnyOf(TRIGGERS) || token.isSymbol("->") || token.isSymbol("->>");
  }

  /** Throws a {@code SqlException} for an invalid path or JSON constant, as MySQL does. */
  public static void translate(Rewrite statement) {
    Tokens tokens = statement.tokens();
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.isAnyOf(i, TRIGGERS) || tokens.isSymbol(i, "->") || tokens.isSymbol(i, "->>")) {
        DumpedCollections.refuse(tokens);
        new JsonSyntax(statement).run();
        return;
      }
    }
  }

  private void run() {
    int index = 0;
    while (index < tokens.size()) {
      Term term = Term.json(tokens, index);
      int last = comparison(index, term);
      if (last < 0) {
        last = term != null ? value(index, term) : other(index);
      }
      index = last + 1;
    }
  }

  /** Returns the last token of the comparison with JSON that starts here, or -1 if none does. */
  private int comparison(int first, @Nullable Term json) {
    // After a comma, a column and an equals sign may be an assignment.
    boolean inList = tokens.isSymbol(first - 1, ",");
    if (!startsExpression(first) || (inList && json == null && tokens.isName(first))) {
      return -1;
    }
    Term left = json != null ? json : Term.plain(tokens, first);
    if (left == null) {
      return -1;
    }
    int next = left.last() + 1;
    StringBuilder operator = new StringBuilder();
    while (tokens.type(next) == TokenType.SYMBOL && "<=>!".contains(tokens.value(next))) {
      operator.append(tokens.value(next++));
    }
    if (!COMPARISONS.contains(operator.toString())) {
      return -1;
    }
    Term rightJson = Term.json(tokens, next);
    Term right = rightJson != null ? rightJson : Term.plain(tokens, next);
    if (right == null
        || !endsExpression(right.last())
        || !(left.value().isJson() || right.value().isJson())) {
      return -1;
    }
    replace(
        first, right.last(), JsonOrder.compare(left.value(), operator.toString(), right.value()));
    return right.last();
  }

  private int value(int first, Term term) {
    Operand value = term.value();
    int last = term.last();
    if (value.isJson() && isItem(first)) {
      int alias = tokens.is(last + 1, "AS") ? last + 2 : last + 1;
      if (scope.clause == Clause.SELECT && tokens.isName(alias) && endsItem(alias)) {
        scope.jsonAliases.put(tokens.lowerCaseName(alias), value);
      } else if (replacedByKeys(first, last, value)) {
        return last;
      }
    }
    boolean isConstant = value.isJson() && value.constant() != null;
    replace(first, last, isConstant ? JsonText.extract(value.sql(), JsonPath.ROOT) : value.sql());
    return last;
  }

  private boolean replacedByKeys(int first, int last, Operand json) {
    boolean descending = tokens.is(last + 1, "DESC");
    if (!endsItem(descending || tokens.is(last + 1, "ASC") ? last + 1 : last)) {
      return false;
    }
    if (scope.clause == Clause.ORDER) {
      replace(
          first, last, String.join(descending ? " DESC," : ",", JsonOrder.sortKeys(json.sql())));
    } else if (scope.clause == Clause.GROUP) {
      replace(first, last, JsonOrder.groupKey(json.sql()));
    }
    return scope.clause == Clause.ORDER || scope.clause == Clause.GROUP;
  }

  private int other(int index) {
    Operand aliased =
        scope.jsonAliases.isEmpty() ? null : scope.jsonAliases.get(tokens.lowerCaseName(index));
    if (aliased != null
        && !scope.combinesSelects
        && isItem(index)
        && replacedByKeys(index, index, aliased)) {
      return index;
    }
    if (tokens.is(index, "FOR") && tokens.is(index + 1, "SHARE")) {
      if (tokens.is(index + 2, "OF")) {
        throw JsonError.ENGINE_LIMIT.exception(
            "MariaDB cannot lock only some tables with FOR SHARE OF");
      }
      rewrite.replace(index, index + 1, "LOCK IN SHARE MODE");
    } else if (scope.castAt >= 0
        && tokens.is(index, "AS")
        && tokens.is(index + 1, "JSON")
        && tokens.isSymbol(index + 2, ")")) {
      // The operand may hold parameters and other edits, so it is neither copied nor moved.
      rewrite.replace(scope.castAt, scope.castAt, "JSON_EXTRACT");
      rewrite.replace(index, index + 1, ",'$'");
    } else if (!tokens.isSymbol(index - 1, ".")) {
      follow(index);
    }
    return index;
  }

  private void follow(int index) {
    if (tokens.isSymbol(index, "(")) {
      outer.push(scope);
      scope = new Scope();
      scope.castAt = tokens.is(index - 1, "CAST") ? index - 1 : -1;
    } else if (tokens.isSymbol(index, ")") || tokens.isSymbol(index, ";")) {
      scope = outer.isEmpty() ? new Scope() : outer.pop();
    } else if (tokens.is(index, "SELECT")) {
      scope.clause = Clause.SELECT;
    } else if (tokens.is(index, "BY")) {
      scope.clause =
          tokens.is(index - 1, "ORDER")
              ? Clause.ORDER
              : tokens.is(index - 1, "GROUP") ? Clause.GROUP : Clause.OTHER;
    } else if (tokens.isAnyOf(index, CLAUSES)) {
      scope.clause = Clause.OTHER;
    }
    scope.combinesSelects |= tokens.isAnyOf(index, SET_OPERATORS);
  }

  /** Words may touch the quotes at either end, but not the words that replace them. */
  private void replace(int first, int last, String sql) {
    boolean touchesBefore =
        tokens.type(first - 1) == TokenType.WORD && tokens.end(first - 1) == tokens.start(first);
    boolean touchesAfter =
        tokens.type(last + 1) == TokenType.WORD && tokens.start(last + 1) == tokens.end(last);
    rewrite.replace(first, last, (touchesBefore ? " " : "") + sql + (touchesAfter ? " " : ""));
  }

  private boolean startsExpression(int first) {
    return tokens.isSymbol(first - 1, "(")
        || tokens.isSymbol(first - 1, ",")
        || tokens.isAnyOf(first - 1, BEFORE_EXPRESSION);
  }

  private boolean endsExpression(int last) {
    return tokens.isAnyOf(last + 1, AFTER_EXPRESSION)
        || last + 1 == tokens.size()
        || Stream.of(")", ",", ";").anyMatch(symbol -> tokens.isSymbol(last + 1, symbol));
  }

  private boolean isItem(int first) {
    return tokens.isSymbol(first - 1, ",")
        || Stream.of("BY", "SELECT", "DISTINCT").anyMatch(word -> tokens.is(first - 1, word));
  }

  private boolean endsItem(int last) {
    return endsExpression(last)
        && Stream.of("AND", "OR", "XOR").noneMatch(word -> tokens.is(last + 1, word));
  }
}
