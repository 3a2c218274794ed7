package dev.keepopen.sql.mysql;

import dev.keepopen.session.Bytes;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** {@code INSERT ... AS new ON DUPLICATE KEY UPDATE a = new.a} becomes {@code a = VALUES(a)}. */
final class RowAlias {
  private static final WordSet ROWS = WordSet.of("VALUES", "VALUE", "SET");

  private final Rewrite rewrite;
  private final Tokens tokens;
  private final String alias;

  /** The columns, by the lower-case names that the alias gives them. */
  private final Map<String, Bytes> renamed = new HashMap<>();

  private RowAlias(Rewrite rewrite, int alias) {
    this.rewrite = rewrite;
    this.tokens = rewrite.tokens();
    this.alias = tokens.lowerCaseName(alias);
  }

  static void translate(Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.is(i, "INSERT") && !tokens.isSymbol(i + 1, "(") && !tokens.is(i + 1, "ON")) {
        Span insert = Span.restOfStatement(tokens, i);
        translate(rewrite, insert);
        i = insert.to();
      }
    }
  }

  private static void translate(Rewrite rewrite, Span insert) {
    Tokens tokens = rewrite.tokens();
    int as = insert.find("AS");
    Span before = new Span(tokens, insert.from(), as);
    int rows = before.topLevel().filter(i -> startsRows(tokens, i)).findFirst().orElse(-1);
    if (rows < 0
        || before.find("SELECT") >= 0
        || before.find("RETURNING") >= 0
        || !tokens.isName(as + 1)) {
      return;
    }
    RowAlias row = new RowAlias(rewrite, as + 1);
    int last = as + 1;
    if (tokens.isSymbol(last + 1, "(") && tokens.closing(last + 1) < tokens.size()) {
      row.rename(columns(before, rows), Span.inside(tokens, last + 1).items());
      last = tokens.closing(last + 1);
    }
    rewrite.replace(as, last, " ");
    if (tokens.is(last + 1, "ON") && tokens.is(last + 4, "UPDATE")) {
      for (Span assignment : insert.startingAt(last + 5).items()) {
        row.replaceUses(assignment.startingAt(Span.endOfName(tokens, assignment.from()) + 1));
      }
    }
  }

  /** A table may be called {@code value}. */
  private static boolean startsRows(Tokens tokens, int index) {
    return tokens.isAnyOf(index, ROWS)
        && !tokens.is(index - 1, "INTO")
        && !tokens.isSymbol(index - 1, ".");
  }

  /** The items that start with the names of the columns which the INSERT fills. */
  private static List<Span> columns(Span insert, int rows) {
    Tokens tokens = insert.tokens();
    if (tokens.is(rows, "SET")) {
      return insert.startingAt(rows + 1).items();
    }
    int open = tokens.isSymbol(rows - 1, ")") ? Span.opening(tokens, rows - 1) : -1;
    if (open < 0 || tokens.is(open - 1, "PARTITION")) {
      throw MySqlError.refusal("column aliases in an INSERT that does not list its columns");
    }
    return Span.inside(tokens, open).items();
  }

  private void rename(List<Span> columns, List<Span> names) {
    if (columns.size() != names.size()) {
      throw MySqlError.refusal("an INSERT whose alias has another number of columns");
    }
    for (int i = 0; i < names.size(); i++) {
      renamed.put(
          tokens.lowerCaseName(names.get(i).from()),
          tokens.text(Span.endOfName(tokens, columns.get(i).from())));
    }
  }

  private void replaceUses(Span value) {
    int endOfSubquery = -1;
    for (int i = value.from(); i < value.to(); i++) {
      if (tokens.isSymbol(i, "(") && (tokens.is(i + 1, "SELECT") || tokens.is(i + 1, "WITH"))) {
        endOfSubquery = Math.max(endOfSubquery, tokens.closing(i));
      } else if (tokens.isName(i)) {
        int last = Span.endOfName(tokens, i);
        Bytes column = columnAt(i, last);
        if (column != null && i < endOfSubquery) {
          throw MySqlError.refusal("an INSERT's row alias inside a subquery");
        } else if (column != null) {
          rewrite.replace(i, last, Templates.fill(tokens.syntax(), " VALUES(#0)", column));
        }
        i = last;
      }
    }
  }

  /** The inserted column that the name stands for; null if it is anything else. */
  private @Nullable Bytes columnAt(int first, int last) {
    if (last == first + 2 && tokens.lowerCaseName(first).equals(alias)) {
      return renamed.getOrDefault(tokens.lowerCaseName(last), tokens.text(last));
    }
    boolean bare =
        last == first
            && !tokens.isSymbol(first + 1, "(")
            && !(tokens.is(first - 2, "VALUES") && tokens.isSymbol(first - 1, "("));
    return bare ? renamed.get(tokens.lowerCaseName(first)) : null;
  }
}
