package dev.keepopen.sql.json;

import dev.keepopen.sql.Tokens;

/**
 * Recognises a collection's table in a dump of MySQL. MariaDB has no generated primary key, and its
 * syntax error would not tell the user how to move the collection instead.
 */
public final class DumpedCollections {
  private DumpedCollections() {}

  /** Throws a {@code SqlException} if the statement creates such a table. */
  public static void refuse(Tokens tokens) {
    if (!tokens.is(0, "CREATE") || !tokens.is(1, "TABLE")) {
      return;
    }
    boolean hasDocument = false;
    boolean hasId = false;
    for (int i = 2; i < tokens.size(); i++) {
      hasDocument |= tokens.is(i + 1, "JSON") && tokens.lowerCaseName(i).equals("doc");
      hasId |= tokens.lowerCaseName(i).equals("_id") && isGeneratedKey(tokens, i);
    }
    if (hasDocument && hasId) {
      throw JsonError.ENGINE_LIMIT.exception(
          "MariaDB cannot create a collection from MySQL's table definition. Move it with"
              + " 'keepopen copy FROM_URL TO_URL', and leave it out of the dump with --ignore-table");
    }
  }

  /** {@code _id VARBINARY(32) GENERATED ALWAYS AS (...) STORED}, then NOT NULL or PRIMARY KEY. */
  private static boolean isGeneratedKey(Tokens tokens, int name) {
    int generated = tokens.closing(name + 2) + 1;
    if (!tokens.is(generated, "GENERATED")) {
      return false;
    }
    int stored = tokens.closing(generated + 3) + 1;
    return tokens.is(stored, "STORED")
        && (tokens.is(stored + 1, "NOT") || tokens.is(stored + 1, "PRIMARY"));
  }
}
