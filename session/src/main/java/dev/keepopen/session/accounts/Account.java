package dev.keepopen.session.accounts;

import dev.keepopen.session.Bytes;

/**
 * One row of the engine's account table.
 *
 * @param user empty for an anonymous account
 * @param tlsRequirement empty for none, ANY for REQUIRE SSL, else it asks for more
 * @param privileges changes whenever its global privileges or limits do
 */
public record Account(
    String user,
    String host,
    String plugin,
    Bytes authenticationString,
    String tlsRequirement,
    boolean lockedOrExpired,
    Bytes privileges) {

  /** The account as {@code CURRENT_USER()} spells it. */
  public String name() {
    return user + "@" + host;
  }

  /** Whether what logged this account in would still do so as the later row stands. */
  boolean logsInAs(Account later) {
    return name().equals(later.name())
        && plugin.equals(later.plugin)
        && authenticationString.equals(later.authenticationString)
        && tlsRequirement.equals(later.tlsRequirement)
        && (lockedOrExpired || !later.lockedOrExpired);
  }

  public boolean requiresTls() {
    return !tlsRequirement.isEmpty();
  }

  boolean hasNativePassword() {
    return plugin.isEmpty() || plugin.equals("mysql_native_password");
  }

  boolean hasSha2Password() {
    return plugin.equals("caching_sha2_password") || plugin.equals("sha256_password");
  }

  @Override
  public String toString() {
    return name();
  }
}
