package dev.keepopen.session;

/** What a client asks of its session, or can cope with. */
public enum Capability {
  /** UPDATE reports the rows it matched rather than those it changed. */
  FOUND_ROWS,
  /** Adds IGNORE_SPACE to the session's {@code sql_mode}. */
  IGNORE_SPACE,
  /** Makes {@code interactive_timeout} the session's {@code wait_timeout}. */
  INTERACTIVE,
  /** A query may hold several statements. */
  MULTI_STATEMENTS,
  /** A procedure may return results. */
  MULTI_RESULTS,
  /** The client answers {@link ResultSink#requestFile}. */
  LOCAL_FILES,
  /** An account whose password expired may log in, to change it. */
  EXPIRED_PASSWORDS,
  /** The endpoint ends idle sessions itself, so {@code wait_timeout} must not. */
  OWN_IDLE_TIMEOUT
}
