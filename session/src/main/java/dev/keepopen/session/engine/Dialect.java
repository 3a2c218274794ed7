package dev.keepopen.session.engine;

import dev.keepopen.session.SqlError;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.Rewrite;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What differs between MariaDB and MySQL. */
public interface Dialect {
  static Dialect of(String serverVersion) {
    return serverVersion.contains("MariaDB") ? new MariaDbDialect() : new MySqlDialect();
  }

  boolean isMariaDb();

  /**
   * Selects user, host, plugin, authentication string and TLS requirement (empty, ANY or another
   * word) of every account. It ends in a condition that {@code AND} can extend.
   */
  String accountsQuery();

  /** Selects the id, name and character set of every collation. */
  String collationsQuery(int version);

  /** The schema in which session_variables, global_status and their kin are. */
  String variablesSchema();

  /** A view that every such engine has. */
  String builtInView();

  /** The privileges, as SHOW GRANTS spells them, that allow killing other users' sessions. */
  List<String> killPrivileges();

  List<String> setGlobalPrivileges();

  /** Selects the names of the system variables that a session has a value of. */
  String sessionVariablesQuery();

  /**
   * Selects the names of a connection's user variables. MariaDB tells the connection itself, and
   * MySQL the service account.
   */
  String userVariablesQuery(long threadId);

  /** The session status variable that goes up with each CREATE TEMPORARY TABLE. */
  String temporaryTableCounter();

  /** Together these give a row per session status variable, even under {@code sql_select_limit}. */
  List<String> statusQueries(List<String> names);

  /** Selects a row if the session has any temporary table; null if this version cannot tell. */
  @Nullable String temporaryTablesQuery(int version);

  /** The statement, in UTF-8, after which CURRENT_ROLE() gives this value. */
  String setRole(String currentRole);

  /** Whether a login failed because the account is locked. */
  boolean isAccountLocked(SqlError error);

  /** Whether the lexer's token could make {@link #translate} do anything. It must be cheap. */
  boolean mayNeedTranslation(Lexer token);

  /** Respells MySQL syntax that this engine lacks. It may throw a {@code SqlException}. */
  void translate(Rewrite statement);
}
