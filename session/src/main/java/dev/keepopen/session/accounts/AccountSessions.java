package dev.keepopen.session.accounts;

import com.google.common.collect.ConcurrentHashMultiset;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;

/**
 * Holds each account's sessions to its MAX_USER_CONNECTIONS. The engine cannot, since it sees only
 * links. Safe to use from any thread.
 */
public final class AccountSessions {
  private final ConcurrentHashMultiset<String> sessions = ConcurrentHashMultiset.create();

  public boolean isFull(Account account) {
    return !account.limits().allow(sessions.count(account.name()) + 1);
  }

  /** False if there is no room. After true, {@link #remove} has to follow. */
  public boolean tryAdd(Account account) {
    String name = account.name();
    int count;
    do {
      count = sessions.count(name);
      if (!account.limits().allow(count + 1)) {
        return false;
      }
    } while (!sessions.setCount(name, count, count + 1));
    return true;
  }

  public void remove(Account account) {
    sessions.remove(account.name());
  }

  /** What the engine tells a login for which there is no room. */
  public static SqlError refusal(Account account) {
    long own = account.limits().connections();
    return own != 0
        ? ErrorCode.ACCOUNT_LIMIT.error(account.user(), "max_user_connections", own)
        : ErrorCode.TOO_MANY_USER_CONNECTIONS.error(account.user());
  }

  /** Whether the engine has refused a login because the account has all its connections. */
  public static boolean isRefusal(Throwable failure) {
    return ErrorCode.TOO_MANY_USER_CONNECTIONS.matches(failure)
        || (ErrorCode.ACCOUNT_LIMIT.matches(failure)
            && ErrorCode.describe(failure).message().toString().contains("max_user_connections"));
  }
}
