package dev.keepopen.session.limits;

import com.google.common.base.Ticker;
import dev.keepopen.session.variables.GlobalVariables;
import java.util.function.LongSupplier;

/** The counts that one server's endpoints share. Safe to use from any thread. */
public final class ClientLimits {
  /** In one session. It is the default of the engines' limit for all sessions together. */
  public static final int MAX_STATEMENTS = 16_382;

  /** What a decoded field or value counts for, on top of its bytes. */
  public static final int BYTES_PER_PART = 32;

  /** What a prepared statement's column or parameter counts for. */
  public static final int BYTES_PER_COLUMN = 128;

  /** Enough for a login. */
  private static final int FREE_BEFORE_LOGIN = 8 * 1024;

  /** Enough for ordinary requests and for all that is read ahead. */
  private static final int FREE = 512 * 1024;

  private final MemoryPool strangers;
  private final MemoryPool requests;
  private final MemoryPool statements;
  private final FailedLogins failedLogins;

  public ClientLimits(GlobalVariables globals) {
    LongSupplier size = () -> globals.get(LimitVariables.MAX_REQUEST_MEMORY);
    strangers = new MemoryPool("logins", FREE_BEFORE_LOGIN, () -> size.getAsLong() / 4);
    requests = new MemoryPool("requests", FREE, size);
    statements = new MemoryPool("prepared statements", FREE, size);
    failedLogins = new FailedLogins(globals, Ticker.systemTicker());
  }

  /** Apart from {@link #requests}, so that strangers cannot crowd out those who logged in. */
  public MemoryPool strangers() {
    return strangers;
  }

  /** For requests from their first byte until they are answered. */
  public MemoryPool requests() {
    return requests;
  }

  /** For what prepared statements keep. */
  public MemoryPool statements() {
    return statements;
  }

  public FailedLogins failedLogins() {
    return failedLogins;
  }
}
