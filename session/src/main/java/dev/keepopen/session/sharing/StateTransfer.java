package dev.keepopen.session.sharing;

import dev.keepopen.session.operations.Pin;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** Moves a session's state to and from the link that it has. Futures complete on any thread. */
interface StateTransfer {
  /** Whether the link has all that the command could notice. */
  boolean isInPlace(Plan plan);

  /** After a failure nothing of the session may run on the link. */
  CompletableFuture<Void> restore(Plan plan);

  /** Whether the link holds something that the session's image lacks. */
  boolean isStale();

  /** Whether a capture now would spare every session the next one. */
  boolean isWorthCapturing();

  /** Fails with a {@link PinnedException} if something cannot be carried. */
  CompletableFuture<Void> capture();

  Set<Pin> knownPins();

  /** Whether its statements could tell that a capture has run. */
  boolean wouldNoticeCapture();

  /** Drops the session's state from the link. False if the link must be closed instead. */
  CompletableFuture<Boolean> clean();
}
