package dev.keepopen.session.engine;

import dev.keepopen.session.Command;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.json.JsonSyntax;
import dev.keepopen.session.sql.Lexer;
import dev.keepopen.session.sql.Rewrite;
import java.util.List;

final class MariaDbDialect implements Dialect {
  private static final int ACCOUNT_LOCKED = 4151;
  private static final int FIRST_WITH_SHARED_COLLATIONS = 101000;

  @Override
  public boolean isMariaDb() {
    return true;
  }

  @Override
  public String accountsQuery() {
    return """
        SELECT User, Host,
          IFNULL(JSON_VALUE(Priv, '$.plugin'), ''),
          IFNULL(JSON_VALUE(Priv, '$.authentication_string'), ''),
          CASE IFNULL(JSON_VALUE(Priv, '$.ssl_type'), 0)
            WHEN 0 THEN '' WHEN 1 THEN 'ANY' ELSE 'X509' END
        FROM mysql.global_priv
        WHERE NOT JSON_CONTAINS(Priv, 'true', '$.is_role') <=> 1\
        """;
  }

  @Override
  public String collationsQuery(int version) {
    return version >= FIRST_WITH_SHARED_COLLATIONS
        ? "SELECT id, full_collation_name, character_set_name"
            + " FROM information_schema.collation_character_set_applicability"
        : MySqlDialect.COLLATIONS;
  }

  @Override
  public String variablesSchema() {
    return "information_schema";
  }

  @Override
  public List<String> killPrivileges() {
    return List.of("SUPER", "CONNECTION ADMIN");
  }

  @Override
  public List<String> setGlobalPrivileges() {
    return List.of("SUPER");
  }

  /** A role outlives both a reset and a change of user, and would lend the next one its rights. */
  @Override
  public List<Command> cleanUp() {
    return List.of(new Command.Reset(), new Command.Query("SET ROLE NONE"));
  }

  @Override
  public boolean isAccountLocked(SqlError error) {
    return error.code() == ACCOUNT_LOCKED;
  }

  @Override
  public boolean mayNeedTranslation(Lexer token) {
    return JsonSyntax.isTrigger(token);
  }

  @Override
  public void translate(Rewrite statement) {
    JsonSyntax.translate(statement);
  }
}
