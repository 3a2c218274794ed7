package dev.keepopen.session.sharing;

import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.state.SessionLink;
import java.util.concurrent.CompletableFuture;

/** Moves one kind of state between a session's image and its link. Carriers keep no state. */
interface Carrier {
  /** Whether the link has what a statement with this access could notice. */
  boolean isInPlace(SessionLink session, Access access);

  /** Adds the statements that put it there, and changes the link's image to match. */
  CompletableFuture<?> restore(SessionLink session, Access access, RestoreBatch batch);

  /**
   * Reads it from the link if it is stale. The caller sends the batch.
   *
   * @return fails with a {@link PinnedException} if it cannot be carried
   */
  CompletableFuture<?> capture(SessionLink session, Batch batch);
}
