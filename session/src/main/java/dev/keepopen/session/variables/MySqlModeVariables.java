package dev.keepopen.session.variables;

import com.google.common.collect.ImmutableList;
import dev.keepopen.sql.mysql.MySqlSyntax;

/** The variables that we keep only while MariaDB stands in for MySQL. */
public final class MySqlModeVariables {
  public static final Variable<Long> MAX_EXECUTION_TIME =
      Variable.number("max_execution_time", 0, 0, 0xFFFF_FFFFL).perSession();

  public static final ImmutableList<Variable<?>> ALL =
      ImmutableList.of(
          MAX_EXECUTION_TIME,
          Variable.text("version", MySqlSyntax.VERSION).readOnly(),
          Variable.text("version_comment", "Keepopen in MySQL mode").readOnly());

  private MySqlModeVariables() {}
}
