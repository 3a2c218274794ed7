package dev.keepopen.session.limits;

import com.google.common.collect.ImmutableList;
import dev.keepopen.session.variables.Variable;
import dev.keepopen.sql.Heap;

/** The limits that an operator can move. Times are in seconds. */
public final class LimitVariables {
  private static final long YEAR = 31_536_000;

  /** For the classic protocol, as is the next. */
  public static final Variable<Long> MAX_CONNECTIONS =
      Variable.number("max_connections", 20_000, 1, 1_000_000);

  public static final Variable<Long> CONNECT_TIMEOUT =
      Variable.number("connect_timeout", 10, 1, YEAR);

  public static final Variable<Long> MAX_LOGIN_FAILURES =
      Variable.number("max_login_failures", 100, 1, Integer.MAX_VALUE);

  public static final Variable<Long> LOGIN_BLOCK_TIME =
      Variable.number("login_block_time", 60, 0, YEAR);

  /** A request is copied a few times on its way, so this is well below the heap. */
  public static final Variable<Long> MAX_REQUEST_MEMORY =
      Variable.number("max_request_memory", Heap.share(8), 0, 1L << 40);

  public static final ImmutableList<Variable<?>> ALL =
      ImmutableList.of(
          MAX_CONNECTIONS,
          CONNECT_TIMEOUT,
          MAX_LOGIN_FAILURES,
          LOGIN_BLOCK_TIME,
          MAX_REQUEST_MEMORY);

  private LimitVariables() {}
}
