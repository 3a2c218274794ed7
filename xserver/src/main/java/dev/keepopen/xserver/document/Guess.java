package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;
import static java.util.stream.Collectors.joining;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.Sql;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Something that a quick statement assumes about what is stored, and checks itself. If the guess is
 * wrong, the statement fails before it has sent a row or kept a change, and the message is
 * translated again without that kind of guess.
 */
final class Guess {
  private static final SqlError WRONG = new SqlError(1643, "02000", "retry");
  private static final String FAIL = Sql.failure(WRONG);
  private static final SqlError NOT_PLAIN = new SqlError(1643, "02000", "respell");
  private static final String FAIL_NOT_PLAIN = Sql.failure(NOT_PLAIN);

  /** Under LOCK TABLES, a statement can read only those, and each only once. */
  private static final int NOT_LOCKED = 1100;

  private static final int TABLE_DENIED = 1142;

  private Guess() {}

  /** A condition that is true, unless the given one is: then it fails the statement. */
  static String never(String condition) {
    return fill("IF(#0,#1,1)", condition, FAIL);
  }

  /** The value, if the column's text is plain. If not, it fails the statement. */
  static String ifPlain(String column, String value) {
    return fill("IF(IF(#0,#1,1),#2,NULL)", JsonText.isNotPlain(column), FAIL_NOT_PLAIN, value);
  }

  /**
   * A condition that checks, before a SELECT sends anything, that none of its rows has a key that
   * different values can share. Empty if there are no keys.
   *
   * @param rows the SELECT from its FROM up to its lock
   */
  static String noSharedKeys(List<SearchKey.Stored> keys, Target target, String rows, String lock) {
    if (keys.isEmpty()) {
      return "";
    }
    // Numbers share keys only at the ends of their range, which an index has at hand.
    if (lock.isEmpty() && keys.stream().allMatch(key -> isIndexedNumber(key, target.layout()))) {
      return never(
          keys.stream().map(key -> hasSharedEnd(key, target.table())).collect(joining(" OR ")));
    }
    String columns = keys.stream().map(SearchKey.Stored::column).distinct().collect(joining(","));
    return never(
        fill(
            "EXISTS(SELECT 1 FROM (SELECT #0#1#2) `$page` WHERE #3)",
            columns,
            rows,
            lock,
            anyShared(keys)));
  }

  static String anyShared(List<SearchKey.Stored> keys) {
    return keys.stream().map(SearchKey.Stored::isShared).collect(joining(" OR "));
  }

  private static boolean isIndexedNumber(SearchKey.Stored key, TableLayout layout) {
    return key.kind() == SearchKey.NUMBER && layout.leadingColumns().contains(key.column());
  }

  private static String hasSharedEnd(SearchKey.Stored key, TableName table) {
    return key.kind()
        .isShared(fill("(SELECT GREATEST(-MIN(#0),MAX(#0)) FROM #1)", key.column(), table.sql()));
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
    if (error.equals(NOT_PLAIN) && layout.shortcuts() == TableLayout.Shortcuts.ALL) {
      return layout.with(TableLayout.Shortcuts.INDEXES);
    }
    boolean lacksElements =
        (error.code() == TABLE_DENIED || error.code() == EngineCodes.NO_SUCH_TABLE)
            && ElementTable.NAME.matcher(error.message().toString()).find();
    return layout.mayGuess() && (lacksElements || error.equals(WRONG))
        ? layout.with(TableLayout.Shortcuts.CERTAIN)
        : null;
  }
}
