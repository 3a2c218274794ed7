package dev.keepopen.sql.mysql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.hash.Hashing;
import dev.keepopen.session.Bytes;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.Tokens;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * An index on expressions, as an index on one hidden virtual column.
 *
 * <p>Tokens do not tell an expression's type, and MariaDB would not use such an index for a query
 * anyway. So the column holds only what the index means: for a unique one a digest of the values as
 * their collation compares them, and for any other just enough to have the engine check and
 * evaluate the expressions.
 *
 * @param charColumns the table's CHAR columns in lower case
 */
record FunctionalIndex(String name, Span parts, Set<String> charColumns) {
  static final String COLUMN_PREFIX = "!hidden!";

  private static final int LONGEST_NAME = 64;
  private static final int LONGEST_COMMENT = 1024;
  private static final CharMatcher OUTSIDE_UTF8MB3 =
      CharMatcher.inRange(Character.MIN_SURROGATE, Character.MAX_SURROGATE);

  /** Trailing spaces count only under the collations for which they make a difference. */
  private static final String DIGEST =
      "SHA2(WEIGHT_STRING(IF(CONCAT(#0)=RTRIM(#0),RTRIM(#0),CONCAT(#0))),256)";

  static boolean hasExpression(Span parts) {
    return !expressions(parts).isEmpty();
  }

  private static List<Span> expressions(Span parts) {
    return parts.items().stream().filter(part -> part.tokens().isSymbol(part.from(), "(")).toList();
  }

  /** The hidden column of the index with this name, quoted. */
  static Bytes columnName(String index, SqlSyntax syntax) {
    String name = COLUMN_PREFIX + index.toLowerCase(Locale.ROOT);
    if (name.length() > LONGEST_NAME) {
      String hash = Hashing.crc32().hashString(name, UTF_8).toString();
      name = name.substring(0, LONGEST_NAME - hash.length()) + hash;
    }
    return syntax.builder().name(name).build();
  }

  /** Puts the column in the place of the expressions, and returns the column's definition. */
  Bytes translate(Rewrite rewrite, boolean unique) {
    SqlSyntax syntax = rewrite.tokens().syntax();
    Bytes column = columnName(name, syntax);
    List<Span> expressions = expressions(parts);
    SqlBuilder values = syntax.builder();
    for (Span part : expressions) {
      if (part.equals(expressions.get(0))) {
        rewrite.replace(part.from(), part.last(), column);
      } else {
        rewrite.replace(part.from() - 1, part.last(), "");
        values.sql(",");
      }
      Span value = Span.inside(part.tokens(), part.from());
      values.sql(unique ? digest(value) : withoutArrayCast(value).text());
    }
    // Behind an AND, MariaDB does not ask whether a value depends on the sql_mode.
    return Templates.fill(
        syntax,
        unique
            ? "#0 CHAR(64) CHARACTER SET ascii AS (SHA2(CONCAT(#1),256)) VIRTUAL INVISIBLE#2"
            : "#0 BOOL AS (ISNULL(COALESCE(#1)) AND TRUE) VIRTUAL INVISIBLE#2",
        column,
        values.build(),
        comment(expressions.get(0)));
  }

  private Bytes digest(Span value) {
    if (!withoutArrayCast(value).equals(value)) {
      throw MySqlError.refusal("a UNIQUE multi-valued index");
    }
    // MariaDB indexes no expression whose value depends on whether CHAR columns are padded.
    Tokens tokens = value.tokens();
    Rewrite trimmed = new Rewrite(tokens);
    for (int i = value.from(); i < value.to(); i++) {
      if (charColumns.contains(tokens.lowerCaseName(i)) && !tokens.isSymbol(i + 1, "(")) {
        trimmed.replace(i, i, Templates.fill(tokens.syntax(), " RTRIM(#0)", tokens.text(i)));
      }
    }
    return Templates.fill(tokens.syntax(), DIGEST, trimmed.part(value.from(), value.to()));
  }

  /** The JSON inside a multi-valued index's {@code CAST(json AS type ARRAY)}; else the value. */
  private static Span withoutArrayCast(Span value) {
    Tokens tokens = value.tokens();
    if (!tokens.is(value.from(), "CAST") || !tokens.is(value.last() - 1, "ARRAY")) {
      return value;
    }
    Span cast = Span.inside(tokens, value.from() + 1);
    return new Span(tokens, cast.from(), cast.find("AS"));
  }

  /** Where {@code information_schema.statistics} finds the expression. */
  private static Bytes comment(Span part) {
    SqlSyntax syntax = part.tokens().syntax();
    String text = syntax.characterSet().decode(Span.inside(part.tokens(), part.from()).text());
    String kept = Ascii.truncate(OUTSIDE_UTF8MB3.replaceFrom(text, '?'), LONGEST_COMMENT, "...");
    return syntax.builder().sql(" COMMENT ").string(kept).build();
  }
}
