package dev.keepopen.session.cluster;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkOptions;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * One way to log a link in, and the sessions that use it. They can take turns on its links with no
 * login between them. Equal ones are one object. Safe to use from any thread.
 */
public final class SharedLogin {
  private record Key(Account account, Credential credential, LinkOptions options) {}

  private final Key key;
  private final AtomicInteger sessions = new AtomicInteger();
  private volatile boolean lockedOut;

  private SharedLogin(Key key) {
    this.key = key;
  }

  /** A server's logins, each for as long as a session or link has it. */
  public static final class Registry {
    private final Cache<Key, SharedLogin> all = CacheBuilder.newBuilder().weakValues().build();

    public SharedLogin of(Account account, Credential credential, LinkOptions options) {
      return all.asMap().computeIfAbsent(new Key(account, credential, options), SharedLogin::new);
    }
  }

  public Account account() {
    return key.account;
  }

  public Credential credential() {
    return key.credential;
  }

  public LinkOptions options() {
    return key.options;
  }

  public void sessionStarted() {
    sessions.incrementAndGet();
  }

  public void sessionEnded() {
    sessions.decrementAndGet();
  }

  boolean hasSessions() {
    return sessions.get() > 0;
  }

  /** Whether the engine would refuse it now, so that its sessions depend on the links they have. */
  boolean isLockedOut() {
    return lockedOut;
  }

  void setLockedOut(boolean value) {
    lockedOut = value;
  }
}
