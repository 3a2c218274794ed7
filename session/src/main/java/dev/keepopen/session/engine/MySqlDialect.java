package dev.keepopen.session.engine;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.Rewrite;
import java.util.List;
import org.jspecify.annotations.Nullable;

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
  public String builtInView() {
    return "information_schema.schemata";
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
  public String sessionVariablesQuery() {
    return "SELECT variable_name FROM performance_schema.variables_by_thread"
        + ofThread("CONNECTION_ID()");
  }

  @Override
  public String userVariablesQuery(long threadId) {
    return "SELECT variable_name FROM performance_schema.user_variables_by_thread"
        + ofThread(Long.toString(threadId));
  }

  private static String ofThread(String id) {
    return " WHERE thread_id = (SELECT thread_id FROM performance_schema.threads"
        + (" WHERE processlist_id = " + id + ")");
  }

  @Override
  public String temporaryTableCounter() {
    return "Com_create_table";
  }

  /** The performance schema leaves statement counters out, and SHOW takes no LIMIT. */
  @Override
  public List<String> statusQueries(List<String> names) {
    return names.stream().map(name -> "SHOW SESSION STATUS LIKE '" + name + "'").toList();
  }

  @Override
  public @Nullable String temporaryTablesQuery(int version) {
    return null; // It lists InnoDB's alone.
  }

  @Override
  public String setRole(String currentRole) {
    return "SET ROLE " + currentRole; // Its names come quoted.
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
