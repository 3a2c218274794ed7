package dev.keepopen.sql.mysql;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.keepopen.session.Bytes;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import java.math.BigDecimal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code max_execution_time}, which unlike MariaDB's limit holds for queries alone. */
public final class TimeLimit {
  private static final Pattern HINT =
      Pattern.compile(
          "\\s*/\\*\\+(?:(?!\\*/).)*?\\bMAX_EXECUTION_TIME\\s*\\(\\s*(\\d{1,10})\\s*\\)",
          Pattern.CASE_INSENSITIVE | Pattern.DOTALL);

  private TimeLimit() {}

  /** Limits a query, unless its hint has done so. Any other statement stays as it is. */
  public static void apply(Rewrite statement, long millis) {
    Rewrite rewrite = statement.next();
    if (selectOf(rewrite.tokens()) >= 0) {
      String seconds = BigDecimal.valueOf(millis, 3).toPlainString();
      rewrite.insertBefore(0, "SET STATEMENT max_statement_time=" + seconds + " FOR ");
    }
  }

  static void translateHint(Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();
    int select = selectOf(tokens);
    if (select >= 0 && select + 1 < tokens.size()) {
      Bytes comments = tokens.sql().slice(tokens.end(select), tokens.start(select + 1));
      Matcher hint = HINT.matcher(comments.toString(ISO_8859_1));
      if (hint.lookingAt() && Long.parseLong(hint.group(1)) > 0) {
        apply(rewrite, Long.parseLong(hint.group(1)));
      }
    }
  }

  /** The index of a query's own SELECT; -1 for another statement. */
  private static int selectOf(Tokens tokens) {
    int first = 0;
    while (tokens.isSymbol(first, "(")) {
      first++;
    }
    if (tokens.is(first, "WITH")) {
      return Span.restOfStatement(tokens, first).find("SELECT");
    }
    return tokens.is(first, "SELECT") ? first : -1;
  }
}
