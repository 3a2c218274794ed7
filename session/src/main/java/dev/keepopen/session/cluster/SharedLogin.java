package dev.keepopen.session.cluster;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.keepopen.session.accounts.Account;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkOptions;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One way to log a link in, and the sessions that use it. They can take turns on its links with no
 * login between them. Equal ones are one object. Safe to use from any thread.
 */
public final class SharedLogin {
  private static final int NEVER = -1;

  private record Key(Account account, Credential credential, LinkOptions options) {}

  /** An attempt to log in after the account's row had become this one. */
  private record Trial(Account row, CompletableFuture<Boolean> works) {}

  private final Key key;
  private final int accountCap;
  private final AtomicInteger sessions = new AtomicInteger();
  private volatile boolean lockedOut;
  private volatile int workingEpoch = NEVER;
  private int checkedEpoch = NEVER;
  private @Nullable Trial trial;

  private SharedLogin(Key key, int accountCap) {
    this.key = key;
    this.accountCap = accountCap;
  }

  /** A server's logins, each for as long as a session or link has it. */
  public static final class Registry {
    private final Cache<Key, SharedLogin> all = CacheBuilder.newBuilder().weakValues().build();
    private final int accountCap;

    /**
     * Starts with none.
     *
     * @param accountCap the most links of a pool that one account may have; 0 for no cap
     */
    public Registry(int accountCap) {
      this.accountCap = accountCap;
    }

    public SharedLogin of(Account account, Credential credential, LinkOptions options) {
      return all.asMap()
          .computeIfAbsent(
              new Key(account, credential, options), key -> new SharedLogin(key, accountCap));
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

  int accountCap() {
    return accountCap;
  }

  /**
   * Whether each session keeps a link of its own, above the pool's capacity. The engine would count
   * the logins and statements of a hand-over toward the account's hourly limits, and MariaDB stops
   * counting on a link that has been reset.
   */
  public boolean needsOwnLink() {
    return key.account.limits().hourly();
  }

  /** For statements of ours on one of its links. They do not count toward an hourly limit. */
  public Batch newBatch(EngineLink link, EventLoop loop) {
    return needsOwnLink() ? Batch.prepared(link, loop) : new Batch(link, loop);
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

  void lockOut() {
    lockedOut = true;
    workingEpoch = NEVER;
  }

  /** The engine accepted it, or would have, at this {@link Cluster#privilegeEpoch}. */
  void noteWorking(int epoch) {
    lockedOut = false;
    workingEpoch = epoch;
  }

  boolean workedAt(int epoch) {
    return workingEpoch == epoch;
  }

  /** True for the first caller with this epoch. */
  synchronized boolean claimCheck(int epoch) {
    boolean first = checkedEpoch != epoch;
    checkedEpoch = epoch;
    return first;
  }

  /** Makes the attempt only once for each version of the account's row. */
  synchronized CompletableFuture<Boolean> tryOnce(
      Account row, Supplier<CompletableFuture<Boolean>> attempt) {
    if (trial == null || !trial.row.equals(row)) {
      trial = new Trial(row, attempt.get());
    }
    return trial.works;
  }
}
