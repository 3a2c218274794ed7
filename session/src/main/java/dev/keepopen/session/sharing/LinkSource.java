package dev.keepopen.session.sharing;

import dev.keepopen.session.cluster.BatchedRead;
import dev.keepopen.session.cluster.LinkRequest;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Where a session's {@link LinkBinding} gets links and leaves them. Call it on the loop. */
interface LinkSource {
  /** Takes a link if one is ready. */
  boolean tryAcquire(LinkTask task);

  /**
   * Waits for a link. The future completes on the loop, and fails with {@link ErrorCode#STATE_LOST}
   * if a later try could not help.
   *
   * @param read the command, if a batch may answer it instead; the session then gets no link
   */
  CompletableFuture<Void> acquire(
      LinkTask task, LinkRequest.Purpose purpose, @Nullable BatchedRead read);

  /** Fails a wait with {@link ErrorCode#INTERRUPTED}. */
  void cancel();

  /**
   * Whether the link leads to a node on which the command should run.
   *
   * @param fresh the link was taken for this command
   */
  boolean suits(LinkTask task, boolean fresh);

  /** Whether another session waits for the link, or its node is out of use. */
  boolean isWanted();

  boolean isFromReserve();

  String nodeName();

  /** Whether the engine is working on something for the session. */
  boolean isBusy();

  /** The session keeps the link between commands. It can be asked for it only if it may yield. */
  void pause(boolean mayYield);

  /** A command or a capture starts on the link that the session has kept. */
  void use();

  /** Gives back a link whose image is true. */
  void release();

  /** Gives back a link whose image is in doubt. The session's was whole before its restore. */
  void releaseUnknown();

  /** Closes the link. The future completes once the engine has dropped its state. */
  CompletableFuture<Void> discard();
}
