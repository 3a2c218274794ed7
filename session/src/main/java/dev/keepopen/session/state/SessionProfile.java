package dev.keepopen.session.state;

import dev.keepopen.session.Capability;
import dev.keepopen.session.accounts.Identity;
import dev.keepopen.session.cluster.SharedLogin;
import dev.keepopen.session.engine.Collation;
import java.util.Map;
import java.util.Set;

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
  public String assignments() {
    StringBuilder sql = new StringBuilder(collation.asNames());
    if (capabilities.contains(Capability.IGNORE_SPACE)) {
      sql.append(", sql_mode = TRIM(',' FROM CONCAT(@@sql_mode, ',IGNORE_SPACE'))");
    }
    if (capabilities.contains(Capability.OWN_IDLE_TIMEOUT)) {
      sql.append(", wait_timeout = 2147483"); // The most that every platform takes.
    } else if (capabilities.contains(Capability.INTERACTIVE)) {
      sql.append(", wait_timeout = @@interactive_timeout");
    }
    return sql.toString();
  }
}
