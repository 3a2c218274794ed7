package dev.keepopen.session.engine;

import dev.keepopen.session.Command;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.sql.Lexer;
import dev.keepopen.session.sql.Rewrite;
import java.util.List;

final class MySqlDialect implements Dialect {
  static final String COLLATIONS =
      "SELECT id, collation_name, character_set_name FROM information_schema.collations";

  @Override
  public boolean isMariaDb() {
    return false;
  }

  @Override
  public String accountsQuery() {
    return "SELECT User, Host, plugin, IFNULL(authentication_string, ''), ssl_type"
        + " FROM mysql.user WHERE TRUE";
  }

  @Override
  public String collationsQuery(int version) {
    return COLLATIONS;
  }

  @Override
  public String variablesSchema() {
    return "performance_schema";
  }

  @Override
  public List<String> killPrivileges() {
    return List.of("SUPER", "CONNECTION_ADMIN");
  }

  @Override
  public List<String> setGlobalPrivileges() {
    return List.of("SUPER", "SYSTEM_VARIABLES_ADMIN");
  }

  @Override
  public List<Command> cleanUp() {
    return List.of(new Command.Reset());
  }

  @Override
  public boolean isAccountLocked(SqlError error) {
    return error.code() == ErrorCode.ACCOUNT_LOCKED.code();
  }

  @Override
  public boolean mayNeedTranslation(Lexer token) {
    return false;
  }

  @Override
  public void translate(Rewrite statement) {}
}
