package dev.keepopen.sql;

import dev.keepopen.session.Bytes;
import java.util.ArrayList;
import java.util.List;

/**
 * Everything that decides how the engine reads a session's SQL text.
 *
 * @param version the engine's, as versioned comments write it: 80015, 110405
 */
public record SqlSyntax(
    boolean mariaDb,
    int version,
    CharacterSet characterSet,
    boolean backslashEscapes,
    boolean ansiQuotes,
    boolean emptyStringIsNull) {

  /** The syntax under utf8mb4 and an empty {@code sql_mode}. */
  public static SqlSyntax standard(boolean mariaDb, int version) {
    return new SqlSyntax(mariaDb, version, CharacterSet.UTF8MB4, true, false, false);
  }

  public SqlSyntax withCharacterSet(CharacterSet newSet) {
    return new SqlSyntax(mariaDb, version, newSet, backslashEscapes, ansiQuotes, emptyStringIsNull);
  }

  public SqlSyntax withSqlMode(String sqlMode) {
    return new SqlSyntax(
        mariaDb,
        version,
        characterSet,
        !sqlMode.contains("NO_BACKSLASH_ESCAPES"),
        sqlMode.contains("ANSI_QUOTES"),
        sqlMode.contains("EMPTY_STRING_IS_NULL"));
  }

  /** A builder for SQL text that the engine will read with this syntax. */
  public SqlBuilder builder() {
    return new SqlBuilder(this);
  }

  /** The offsets of the {@code ?} marks outside strings, quoted names and skipped comments. */
  public List<Integer> placeholders(Bytes sql) {
    List<Integer> offsets = new ArrayList<>();
    Lexer lexer = new Lexer(sql, this);
    while (lexer.next() != TokenType.END) {
      if (lexer.isSymbol("?")) {
        offsets.add(lexer.start());
      }
    }
    return offsets;
  }
}
