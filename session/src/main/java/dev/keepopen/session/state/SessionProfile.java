package dev.keepopen.session.state;

import dev.keepopen.session.Capability;
import dev.keepopen.session.accounts.Identity;
import dev.keepopen.session.cluster.SharedLogin;
import dev.keepopen.session.engine.Collation;
import dev.keepopen.session.engine.Dialect;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;

/**
 * What a login fixed, and a reset restores.
 *
 * @param attributes what the client said about itself
 */
public record SessionProfile(
    Identity identity,
    SharedLogin login,
    Collation collation,
    Set<Capability> capabilities,
    Map<String, String> attributes) {

  /** The assignments that give a fresh link this client's settings. */
  public String assignments(Dialect dialect) {
    return assignments(dialect, false);
  }

  /** The same for a link that has run {@code init_connect}, whose settings have to stay. */
  public String assignmentsAfterInitConnect(Dialect dialect) {
    return assignments(dialect, true);
  }

  /** Whether the character sets that {@code init_connect} leaves are the session's. */
  public boolean keepsInitConnectsNames() {
    return login.options().collationId() != 0;
  }

  private String assignments(Dialect dialect, boolean afterInitConnect) {
    StringJoiner sql = new StringJoiner(", ");
    if (!afterInitConnect || !keepsInitConnectsNames()) {
      sql.add(collation.asNames());
    }
    String modes = dialect.addedSqlModes();
    if (capabilities.contains(Capability.IGNORE_SPACE)) {
      modes += modes.isEmpty() ? "IGNORE_SPACE" : ",IGNORE_SPACE";
    }
    if (!modes.isEmpty()) {
      sql.add("sql_mode = TRIM(',' FROM CONCAT(@@sql_mode, '," + modes + "'))");
    }
    if (capabilities.contains(Capability.OWN_IDLE_TIMEOUT)) {
      sql.add("wait_timeout = 2147483"); // The most that every platform takes.
    } else if (capabilities.contains(Capability.INTERACTIVE)) {
      sql.add(
          afterInitConnect
              ? "wait_timeout = IF(@@wait_timeout = @@GLOBAL.wait_timeout, @@interactive_timeout, @@wait_timeout)"
              : "wait_timeout = @@interactive_timeout");
    }
    return sql.toString();
  }
}
