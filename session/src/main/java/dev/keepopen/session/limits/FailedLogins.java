package dev.keepopen.session.limits;

import com.google.common.base.Ticker;
import com.google.common.cache.CacheBuilder;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.variables.GlobalVariables;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Slows the guessing of passwords. Failures count by address and user name together, so they lock
 * out neither an account's other clients nor an address's other accounts, and whether the account
 * exists makes no difference. Safe to use from any thread.
 */
public final class FailedLogins {
  private static final int MOST_ENTRIES = 50_000;

  /** No engine has longer names, and the rest would only take memory. */
  private static final int LONGEST_NAME = 128;

  private record Key(@Nullable InetAddress address, String user) {}

  private record Run(long failures, long lastNanos) {}

  private final GlobalVariables globals;
  private final Ticker clock;
  private final Map<Key, Run> runs =
      CacheBuilder.newBuilder().maximumSize(MOST_ENTRIES).<Key, Run>build().asMap();

  FailedLogins(GlobalVariables globals, Ticker clock) {
    this.globals = globals;
    this.clock = clock;
  }

  /** The error for a login that must not be tried now, or null. */
  public @Nullable SqlError refusal(@Nullable InetSocketAddress from, String user) {
    Key key = key(from, user);
    Run run = runs.get(key);
    if (run == null
        || run.failures < globals.get(LimitVariables.MAX_LOGIN_FAILURES)
        || isOver(run)) {
      return null;
    }
    String host = key.address == null ? "localhost" : key.address.getHostAddress();
    return ErrorCode.LOGINS_BLOCKED.error(host, key.user, run.failures, secondsLeft(run));
  }

  /** Only a denial counts: an engine that is down or full says nothing about the password. */
  public void noteRefusal(@Nullable InetSocketAddress from, String user, SqlError refusal) {
    if (refusal.code() == ErrorCode.ACCESS_DENIED.code()) {
      long now = clock.read();
      runs.compute(
          key(from, user),
          (key, run) -> new Run(run == null || isOver(run) ? 1 : run.failures + 1, now));
    }
  }

  public void noteSuccess(@Nullable InetSocketAddress from, String user) {
    runs.remove(key(from, user));
  }

  private boolean isOver(Run run) {
    return secondsLeft(run) <= 0;
  }

  private long secondsLeft(Run run) {
    return globals.get(LimitVariables.LOGIN_BLOCK_TIME)
        - TimeUnit.NANOSECONDS.toSeconds(clock.read() - run.lastNanos);
  }

  private static Key key(@Nullable InetSocketAddress from, String user) {
    return new Key(
        from == null ? null : from.getAddress(),
        user.substring(0, Math.min(user.length(), LONGEST_NAME)));
  }
}
