package dev.keepopen.session.sharing;

/** When an idle session is looked at. */
interface IdlePolicy {
  /** Nanoseconds until a session without a link is ended; the most there is for never. */
  long timeout();

  /**
   * Whether a stale image may be captured now, so that the session outlives the loss of its link.
   */
  boolean takeCheckpoint();
}
