package dev.keepopen.session.operations;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/** Safe to use from any thread. Callbacks come on event loops and must not block. */
public interface Operations {
  /** Every session, by ascending id. Idle sessions that may be pinned are checked first. */
  CompletableFuture<List<SessionReport>> sessions();

  /** Ends a session, or only its statement. The result is false if there is no such session. */
  CompletableFuture<Boolean> kill(int sessionId, boolean statementOnly);

  /** In order of preference. */
  List<NodeReport> nodes();

  /**
   * Takes a node out of use and moves its sessions, each at its next safe point. It completes when
   * none is left or at the deadline, and the node stays out of use until {@link #resume}. It fails
   * with an IllegalArgumentException for an unknown node, or if no other could take the sessions.
   *
   * @param closeRemaining ends the sessions that are still there at the deadline
   */
  CompletableFuture<DrainReport> drain(
      String node, Duration deadline, boolean closeRemaining, Consumer<DrainReport> progress);

  /** Puts a drained node back in use. Throws IllegalArgumentException for an unknown one. */
  void resume(String node);

  Figures figures();

  /** What statements have cost, with the shapes that took the most time first. */
  List<ShapeReport> shapes();

  /** Reports what happens to sessions until the returned task is run. */
  Runnable subscribe(Consumer<SessionEvent> listener);

  /** Reports how long each statement took, in nanoseconds, waiting for a link included. */
  void observeLatency(LongConsumer observer);

  /**
   * Refuses logins, and ends each session with error 1053 once its running command is done. It
   * completes when no session is left, or after the grace period.
   */
  CompletableFuture<Void> quiesce(Duration grace);
}
