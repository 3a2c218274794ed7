package dev.keepopen.sql.mysql;

import dev.keepopen.session.SqlException;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.HashSet;
import java.util.Set;

/** Drops the OF of FOR UPDATE and FOR SHARE if it names every table, which MariaDB locks anyway. */
final class LockingClauses {
  private static final WordSet AFTER_TABLES =
      WordSet.of("WHERE", "GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "INTO");
  private static final WordSet JOINS = WordSet.of("JOIN", "STRAIGHT_JOIN");
  private static final WordSet QUERIES = WordSet.of("SELECT", "WITH", "VALUES");

  private LockingClauses() {}

  static void translate(Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.is(i, "FOR")
          && (tokens.is(i + 1, "UPDATE") || tokens.is(i + 1, "SHARE"))
          && tokens.is(i + 2, "OF")
          && tokens.isName(i + 3)) {
        dropList(rewrite, i);
      }
    }
  }

  private static void dropList(Rewrite rewrite, int clause) {
    Tokens tokens = rewrite.tokens();
    Set<String> tables = tablesBefore(tokens, clause);
    Set<String> named = new HashSet<>();
    int last = clause + 1;
    do {
      last = Span.endOfName(tokens, last + 2);
      if (!tables.contains(tokens.value(last))) {
        throw new SqlException(MySqlError.UNRESOLVED_LOCK.error(tokens.value(last)));
      }
      named.add(tokens.value(last));
    } while (tokens.isSymbol(last + 1, ",") && tokens.isName(last + 2));
    if (!named.equals(tables)) {
      String kind = tokens.is(clause + 1, "UPDATE") ? "UPDATE" : "SHARE";
      throw MySqlError.refusal("FOR " + kind + " OF that leaves out a table of the query");
    }
    rewrite.replace(clause + 2, last, "");
  }

  /** The names by which the query that ends at the index knows its tables. */
  private static Set<String> tablesBefore(Tokens tokens, int end) {
    int select = end;
    while (select > 0 && !tokens.is(select, "SELECT") && !tokens.isSymbol(select, "(")) {
      select = (tokens.isSymbol(select, ")") ? Span.opening(tokens, select) : select) - 1;
    }
    int from = new Span(tokens, select + 1, end).find("FROM");
    Set<String> tables = new HashSet<>();
    boolean atTable = true;
    for (int i = from + 1; from >= 0 && i < end && !endsTables(tokens, i); i++) {
      if (!atTable) {
        // FOR JOIN belongs to an index hint.
        atTable = tokens.isSymbol(i, ",") || (tokens.isAnyOf(i, JOINS) && !tokens.is(i - 1, "FOR"));
        i = tokens.closing(i);
      } else if (!tokens.isSymbol(i, "(") || tokens.isAnyOf(i + 1, QUERIES)) {
        i = nameOfTableAt(tokens, i);
        tables.add(i < end ? tokens.value(i) : "");
        atTable = false;
      }
    }
    return tables;
  }

  private static boolean endsTables(Tokens tokens, int index) {
    return tokens.isAnyOf(index, AFTER_TABLES)
        && !tokens.is(index - 1, "FOR")
        && !tokens.isSymbol(index - 1, ".");
  }

  /** The index of the table's alias, or else of its name. */
  private static int nameOfTableAt(Tokens tokens, int first) {
    int name = Span.endOfName(tokens, first);
    int last = tokens.closing(name);
    if (tokens.is(last + 1, "PARTITION")) {
      last = tokens.closing(last + 2);
    } else if (tokens.isName(name) && tokens.isSymbol(last + 1, "(")) {
      last = tokens.closing(last + 1); // JSON_TABLE
    }
    if (tokens.is(last + 1, "AS")) {
      return last + 2;
    }
    return tokens.isName(last + 1) && !Keywords.isReserved(tokens, last + 1) ? last + 1 : name;
  }
}
