package dev.keepopen.session.operations;

import java.time.Instant;

/**
 * Something that happened to a session.
 *
 * @param detail the user for a login, the pins' labels, a node's name, or why the session ended
 */
public record SessionEvent(Instant time, int sessionId, Kind kind, String detail) {
  /** What happened. */
  public enum Kind {
    LOGGED_IN,
    /** Its state was captured, and it gave up its link. */
    PARKED,
    /** It got a link again after that. */
    RESUMED,
    /** Its link was wanted, but it could not give it up. */
    PINNED,
    /** It lost its link and goes on. */
    FAILED_OVER,
    ENDED
  }
}
