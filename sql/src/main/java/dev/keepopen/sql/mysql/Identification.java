package dev.keepopen.sql.mysql;

import com.google.common.base.Ascii;
import com.google.common.collect.ImmutableSet;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;

/** {@code IDENTIFIED WITH plugin BY 'password'}: an account with a password, in MariaDB's hash. */
final class Identification {
  private static final String NATIVE = "mysql_native_password";
  private static final ImmutableSet<String> PASSWORD_PLUGINS =
      ImmutableSet.of(NATIVE, "caching_sha2_password", "sha256_password");

  private Identification() {}

  static void translate(Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();
    for (int i = 0; i + 2 < tokens.size(); i++) {
      if (!tokens.is(i, "IDENTIFIED") || !tokens.is(i + 1, "WITH")) {
        continue;
      }
      String plugin = Ascii.toLowerCase(tokens.value(i + 2));
      if (!PASSWORD_PLUGINS.contains(plugin)) {
        if (tokens.is(i + 3, "BY")) {
          throw MySqlError.refusal("IDENTIFIED WITH " + plugin + " BY");
        }
      } else if (tokens.is(i + 3, "BY")) {
        rewrite.replace(i + 1, i + 2, " ");
      } else if (!tokens.is(i + 3, "AS")) {
        rewrite.replace(i + 2, i + 2, " " + NATIVE + " ");
      } else if (!plugin.equals(NATIVE)) {
        throw MySqlError.refusal("IDENTIFIED WITH " + plugin + " AS a hash");
      }
    }
  }
}
