package dev.keepopen.session.limits;

import com.google.common.base.Ticker;
import com.google.common.cache.CacheBuilder;
import com.google.common.collect.Iterables;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.variables.GlobalVariables;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Slows the guessing of passwords. Failures count by address and user name together, so they lock
 * out neither an account's other clients nor an address's other accounts, and whether the account
 * exists makes no difference. Safe to use from any thread.
 *
 * <p>No more attempts are checked at once than may still fail. The others wait for those: a success
 * lets them in, and failures up to the limit refuse them. Connectors try one mechanism after
 * another, so a starting pool can reach the limit with the right password. That is why one
 * connection of each run may finish its attempts beyond the limit.
 */
public final class FailedLogins {
  private static final int MOST_ENTRIES = 50_000;

  /** No engine has longer names, and the rest would only take memory. */
  private static final int LONGEST_NAME = 128;

  /** How long a client that was denied can be expected to try its next mechanism. */
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(5);

  private record Key(@Nullable InetAddress address, String user) {}

  private record Past(long failures, long lastFailure) {}

  private final GlobalVariables globals;
  private final Ticker clock;
  private final Map<Key, Run> runs = new HashMap<>();

  /** Of runs that no open connection has a part in. */
  private final Map<Key, Past> remembered =
      CacheBuilder.newBuilder().maximumSize(MOST_ENTRIES).<Key, Past>build().asMap();

  FailedLogins(GlobalVariables globals, Ticker clock) {
    this.globals = globals;
    this.clock = clock;
  }

  /** For one connection, whose loop this is. The caller must close them. */
  public synchronized Attempts open(
      @Nullable InetSocketAddress from, String user, ScheduledExecutorService loop) {
    Key key =
        new Key(
            from == null ? null : from.getAddress(),
            user.substring(0, Math.min(user.length(), LONGEST_NAME)));
    Run run = runs.computeIfAbsent(key, Run::new);
    run.connections++;
    return new Attempts(run, loop);
  }

  /** One connection's attempts under one name, one at a time. Use them on its loop. */
  public final class Attempts {
    private final Run run;
    private final ScheduledExecutorService loop;
    private Consumer<@Nullable SqlError> next = refusal -> {};
    private boolean denied;
    private boolean closed;

    private Attempts(Run run, ScheduledExecutorService loop) {
      this.run = run;
      this.loop = loop;
    }

    /**
     * Asks to have a proof checked. Now or later, unless these are closed first, the consumer gets
     * the refusal, or null, after which {@link #end} has to follow.
     */
    public void begin(Consumer<@Nullable SqlError> then) {
      synchronized (FailedLogins.this) {
        next = then;
        run.mayRetry.remove(this);
        if (!(denied || run.newcomers.isEmpty()) || !run.admit(this)) {
          (denied ? run.retries : run.newcomers).add(this);
          run.serveWaiting();
          return;
        }
      }
      then.accept(null);
    }

    /**
     * Only a denial counts: an engine that is down or full says nothing about the password.
     *
     * @param refusal null for a success
     */
    public void end(@Nullable SqlError refusal) {
      synchronized (FailedLogins.this) {
        if (!run.checking.remove(this)) {
          return;
        }
        if (refusal == null) {
          run.restart();
        } else if (refusal.code() == ErrorCode.ACCESS_DENIED.code()) {
          denied = true;
          run.noteDenialOf(this);
        }
        run.serveWaiting();
      }
    }

    public void close() {
      synchronized (FailedLogins.this) {
        if (!closed) {
          closed = true;
          next = refusal -> {};
          run.forget(this);
        }
      }
    }

    private void tell(@Nullable SqlError refusal) {
      loop.execute(() -> next.accept(refusal));
    }
  }

  /** The failures in a row for one key, and the connections that it concerns now. */
  private final class Run {
    final Key key;
    final Set<Attempts> checking = new HashSet<>();
    final Set<Attempts> mayRetry = new HashSet<>();
    final Set<Attempts> retries = new LinkedHashSet<>();
    final Set<Attempts> newcomers = new LinkedHashSet<>();
    int connections;
    long failures;
    long lastFailure;
    @Nullable Attempts lastChance;
    @Nullable Future<?> timer;

    Run(Key key) {
      this.key = key;
      Past past = remembered.remove(key);
      if (past != null) {
        failures = past.failures;
        lastFailure = past.lastFailure;
      }
    }

    void restart() {
      failures = 0;
      lastChance = null;
    }

    void noteDenialOf(Attempts attempts) {
      restartIfOver();
      failures++;
      lastFailure = clock.read();
      mayRetry.add(attempts);
    }

    boolean admit(Attempts attempts) {
      restartIfOver();
      boolean fits =
          failures + checking.size() < globals.get(LimitVariables.MAX_LOGIN_FAILURES)
              || globals.get(LimitVariables.LOGIN_BLOCK_TIME) == 0;
      if (!fits && attempts.denied && lastChance == null) {
        lastChance = attempts;
      }
      return (fits || attempts.equals(lastChance)) && checking.add(attempts);
    }

    void serveWaiting() {
      if ((admitAll(retries) && admitAll(newcomers)) || !checking.isEmpty()) {
        return;
      }
      boolean hope = lastChance == null ? !mayRetry.isEmpty() : mayRetry.contains(lastChance);
      long patience = RETRY_NANOS - (clock.read() - lastFailure);
      if (hope && patience > 0) {
        if (timer == null) {
          timer =
              Iterables.concat(retries, newcomers)
                  .iterator()
                  .next()
                  .loop
                  .schedule(this::lookAgain, patience, TimeUnit.NANOSECONDS);
        }
        return;
      }
      String host = key.address == null ? "localhost" : key.address.getHostAddress();
      SqlError blocked = ErrorCode.LOGINS_BLOCKED.error(host, key.user, failures, secondsLeft());
      Iterables.concat(retries, newcomers).forEach(attempts -> attempts.tell(blocked));
      retries.clear();
      newcomers.clear();
    }

    void forget(Attempts attempts) {
      List.of(checking, mayRetry, retries, newcomers).forEach(set -> set.remove(attempts));
      serveWaiting();
      if (--connections == 0) {
        runs.remove(key);
        if (failures > 0) {
          remembered.put(key, new Past(failures, lastFailure));
        }
      }
    }

    private boolean admitAll(Set<Attempts> waiting) {
      while (!waiting.isEmpty()) {
        Attempts first = waiting.iterator().next();
        if (!admit(first)) {
          return false;
        }
        waiting.remove(first);
        first.tell(null);
      }
      return true;
    }

    private void lookAgain() {
      synchronized (FailedLogins.this) {
        timer = null;
        serveWaiting();
      }
    }

    private void restartIfOver() {
      if (failures > 0 && secondsLeft() <= 0) {
        restart();
      }
    }

    private long secondsLeft() {
      return globals.get(LimitVariables.LOGIN_BLOCK_TIME)
          - TimeUnit.NANOSECONDS.toSeconds(clock.read() - lastFailure);
    }
  }
}
