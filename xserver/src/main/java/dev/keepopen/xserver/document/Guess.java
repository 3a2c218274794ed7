package dev.keepopen.xserver.document;

import org.jspecify.annotations.Nullable;
import dev.keepopen.session.errors.EngineCodes;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import static dev.keepopen.sql.json.Sql.fill;
/**
 * Something that a quick statement assumes about what is stored, and checks itself. If the
 * guess is wrong, the statement fails before it has sent a row or kept a change, and the message is
 * translated again without guesses.
 */
final class Guess {
  private static final SqlError WRONG = new SqlError(1643, "02000", "retry");
  private static final String FAIL = Sql.failure(WRONG);

  /** Under LOCK TABLES, a statement can read only those, and each only once. */
  private static final int NOT_LOCKED = 1100;

  private static final int TABLE_DENIED = 1142;

  private Guess() {}

  /** A condition that is true, unless the given one is: then it fails the statement. */
  static String never(String condition) {
    return fill("IF(#0,#1,1)", condition, FAIL);
  }

  /** The layout with which to try again, or null if the failure is the request's answer. */
  static @Nullable TableLayout afterFailure(TableLayout layout, Throwable failure) {
    if (layout.shortcuts() == TableLayout.Shortcuts.NONE
        || !(ErrorCode.unwrap(failure) instanceof SqlException sql)) {
      return null;
    }
    SqlError error = Sql.explain(sql.error());
    if (error.code() == NOT_LOCKED) {
      return layout.with(TableLayout.Shortcuts.NONE);
    }
    boolean lacksElements =
        (error.code() == TABLE_DENIED || error.code() == EngineCodes.NO_SUCH_TABLE)
            && ElementTable.NAME.matcher(error.message().toString()).find();
    return layout.mayGuess() && (lacksElements || error.equals(WRONG))
        ? layout.with(TableLayout.Shortcuts.CERTAIN)
        : null;
  }
}
