package dev.keepopen.xserver.document;

import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import static dev.keepopen.sql.json.Sql.fill;
/**
 * Something that a quick statement assumes about the stored documents, and checks itself. If the
 * guess is wrong, the statement fails before it has sent a row or kept a change, and the message is
 * translated again {@linkplain TableLayout#withoutGuesses without guesses}.
 */
final class Guess {
  private static final SqlError WRONG = new SqlError(1643, "02000", "retry");
  private static final String FAIL = Sql.failure(WRONG);

  private Guess() {}

  /** A condition that is true, unless the given one is: then it fails the statement. */
  static String never(String condition) {
    return fill("IF(#0,#1,1)", condition, FAIL);
  }

  static boolean wasWrong(Throwable failure) {
    return ErrorCode.unwrap(failure) instanceof SqlException sql
        && Sql.explain(sql.error()).equals(WRONG);
  }
}
