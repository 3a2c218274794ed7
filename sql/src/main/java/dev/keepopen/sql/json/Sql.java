package dev.keepopen.sql.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import dev.keepopen.session.SqlError;
import dev.keepopen.sql.Heap;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Pieces of SQL that mean the same in every session, and in a table's or view's definition. */
public final class Sql {
  private static final CharMatcher PLAIN =
      CharMatcher.inRange(' ', '~').and(CharMatcher.isNot('\\'));
  private static final Pattern FAILURE = Pattern.compile("'keepopen (\\d{4}) (\\w{5}): ([^']*)'");
  private static final int OUT_OF_RANGE = 1690;

  /** Templates repeat their arguments, so nesting them multiplies the length. */
  private static final int LONGEST = Math.min(128 << 20, Heap.share(32));

  private Sql() {}

  /** Replaces each {@code #0} to {@code #9} with that argument, which is not scanned again. */
  public static String fill(String template, String... arguments) {
    long length = template.length();
    for (int mark = template.indexOf('#'); mark >= 0; mark = template.indexOf('#', mark + 2)) {
      length += arguments[template.charAt(mark + 1) - '0'].length() - 2;
    }
    checkLength(length);
    StringBuilder out = new StringBuilder((int) length);
    int position = 0;
    for (int mark = template.indexOf('#'); mark >= 0; mark = template.indexOf('#', position)) {
      out.append(template, position, mark).append(arguments[template.charAt(mark + 1) - '0']);
      position = mark + 2;
    }
    return out.append(template, position, template.length()).toString();
  }

  static void checkLength(long length) {
    if (length > LONGEST) {
      throw JsonError.ENGINE_LIMIT.exception(
          "The expression is too complex for the engine's SQL, which would exceed "
              + LONGEST
              + " characters");
    }
  }

  /** A text constant. MariaDB garbles {@code _utf8mb4 X'..'} when it stores a definition. */
  public static String text(String value) {
    return isPlain(value) ? quoted(value) : exact(bytes(value));
  }

  /** A string as utf8mb4 that compares by code point, whatever it meets. */
  public static String exact(String string) {
    return "(CONVERT(" + string + " USING utf8mb4) COLLATE utf8mb4_bin)";
  }

  /** A constant that takes the character set of the text it meets, or else is binary. */
  public static String bytes(String value) {
    return isPlain(value) ? quoted(value) : hex(value.getBytes(UTF_8));
  }

  public static String hex(byte[] value) {
    return "X'" + HexFormat.of().formatHex(value) + "'";
  }

  private static boolean isPlain(String value) {
    return !value.isEmpty() && PLAIN.matchesAllOf(value);
  }

  private static String quoted(String value) {
    return "'" + value.replace("'", "''") + "'";
  }

  /**
   * An expression that fails the statement if it is ever evaluated. SQL has no function for that,
   * but the error for an overflow quotes the expression, and with it the message.
   */
  public static String failure(SqlError error) {
    String message = error.message().toString().replace("'", "`");
    return "(~0 + ASCII('keepopen %d %s: %s') > 0)"
        .formatted(error.code(), error.sqlState(), message);
  }

  /** The error that a {@link #failure} stands for; any other error stays as it is. */
  public static SqlError explain(SqlError error) {
    Matcher failure = FAILURE.matcher(error.message().toString());
    return error.code() == OUT_OF_RANGE && failure.find()
        ? new SqlError(
            Integer.parseInt(failure.group(1)),
            failure.group(2),
            failure.group(3).replace('`', '\''))
        : error;
  }
}
