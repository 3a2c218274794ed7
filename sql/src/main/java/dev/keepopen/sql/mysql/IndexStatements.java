package dev.keepopen.sql.mysql;

import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;

/** Turns CREATE INDEX and DROP INDEX into ALTER TABLE, which can add or drop a column with them. */
final class IndexStatements {
  private static final WordSet KINDS = WordSet.of("UNIQUE", "FULLTEXT", "SPATIAL");
  private static final WordSet HOW = WordSet.of("ALGORITHM", "LOCK");

  private IndexStatements() {}

  static void translate(Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.is(i, "CREATE")
          && tokens.is(tokens.isAnyOf(i + 1, KINDS) ? i + 2 : i + 1, "INDEX")) {
        Span statement = Span.restOfStatement(tokens, i);
        create(rewrite, statement);
        i = statement.to();
      } else if (tokens.is(i, "DROP")
          && tokens.is(i + 1, "INDEX")
          && tokens.is(i + 3, "ON")
          && tokens.isName(i + 4)) {
        Span statement = Span.restOfStatement(tokens, i);
        drop(rewrite, statement);
        i = statement.to();
      }
    }
  }

  private static void create(Rewrite rewrite, Span statement) {
    Tokens tokens = rewrite.tokens();
    int on = statement.find("ON");
    int open = statement.firstParenthesis();
    if (on < 0 || open < on || tokens.closing(open) >= statement.to()) {
      return;
    }
    if (!FunctionalIndex.hasExpression(Span.inside(tokens, open))) {
      TableDefinitions.translateVisibility(rewrite, statement.startingAt(open));
      return;
    }
    rewrite.replace(
        statement.from(),
        statement.last(),
        Templates.fill(
            tokens.syntax(),
            "ALTER TABLE #0 ADD #1 #2",
            new Span(tokens, on + 1, open).text(),
            new Span(tokens, statement.from() + 1, on).text(),
            new Span(tokens, open, startOfHow(statement.startingAt(open))).text()));
  }

  private static void drop(Rewrite rewrite, Span statement) {
    Tokens tokens = rewrite.tokens();
    int table = statement.from() + 4;
    int end = Span.endOfName(tokens, table) + 1;
    SqlBuilder alter = tokens.syntax().builder().sql("ALTER TABLE ");
    alter.sql(new Span(tokens, table, end).text());
    alter.sql(" DROP INDEX ").sql(tokens.text(statement.from() + 2));
    for (int i = end; i < statement.to(); i++) {
      alter.sql(tokens.isAnyOf(i, HOW) ? ", " : " ").sql(tokens.text(i));
    }
    if (end == startOfHow(statement.startingAt(end))) {
      rewrite.replace(statement.from(), statement.last(), alter.build());
    }
  }

  /** Where ALGORITHM and LOCK start, which end the statement. */
  private static int startOfHow(Span tail) {
    return tail.topLevel().filter(i -> tail.tokens().isAnyOf(i, HOW)).findFirst().orElse(tail.to());
  }
}
