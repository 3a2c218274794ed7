package dev.keepopen.session.accounts;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.Credential;
import java.util.List;

/**
 * One row of the engine's account table, with the global settings that apply to it.
 *
 * @param user empty for an anonymous account
 * @param passwords each of them logs in; the main one comes first
 * @param runsInitConnect {@code init_connect} is set, and the account is not known to be exempt
 * @param privileges changes whenever its global privileges or limits do
 */
public record Account(
    String user,
    String host,
    List<StoredPassword> passwords,
    TlsDemand tls,
    boolean lockedOrExpired,
    Limits limits,
    boolean runsInitConnect,
    Bytes privileges) {

  /**
   * What the engine lets an account use.
   *
   * @param connections its own MAX_USER_CONNECTIONS; 0 if it has none, and -1 on MariaDB to admit
   *     nobody
   * @param globalConnections the global limit, which counts if it has none; 0 for no limit
   * @param hourly its queries, updates or connections per hour are limited
   */
  public record Limits(long connections, long globalConnections, boolean hourly) {
    public static final Limits NONE = new Limits(0, 0, false);

    public boolean limitsConnections() {
      return connections != 0 || globalConnections != 0;
    }

    boolean allow(int sessions) {
      return !limitsConnections()
          || sessions <= (connections != 0 ? connections : globalConnections);
    }
  }

  /** One with no demands and no limits. */
  public static Account of(String user, String host, StoredPassword password) {
    return new Account(
        user, host, List.of(password), TlsDemand.NONE, false, Limits.NONE, false, Bytes.EMPTY);
  }

  /** The account as {@code CURRENT_USER()} spells it. */
  public String name() {
    return user + "@" + host;
  }

  /** Whether both rows, which may have been read at different times, are of one account. */
  public boolean isSameAs(Account other) {
    return user.equals(other.user) && host.equals(other.host);
  }

  /** Whether all that logged this account in is sure to do so as the later row stands. */
  public boolean logsInAs(Account later) {
    return isSameAs(later)
        && later.passwords.containsAll(passwords)
        && tls.equals(later.tls)
        && (lockedOrExpired || !later.lockedOrExpired);
  }

  /** False if the engine is sure to refuse the credential. Only it can check a SHA-2 password. */
  public boolean mayAccept(Credential credential) {
    return !lockedOrExpired
        && passwords.stream()
            .anyMatch(each -> each.isSha2() || each.isHashOf(credential.passwordSha1()));
  }

  boolean hasNativePassword() {
    return passwords.stream().anyMatch(StoredPassword::isNative);
  }

  /** The engine checks those, and must have no other plug-in by which it could admit the link. */
  boolean hasOnlySha2Passwords() {
    return passwords.stream().allMatch(StoredPassword::isSha2);
  }

  @Override
  public String toString() {
    return name();
  }
}
