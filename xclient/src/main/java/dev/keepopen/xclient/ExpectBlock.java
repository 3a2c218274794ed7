package dev.keepopen.xclient;

import java.util.concurrent.CompletableFuture;

/**
 * An open Expect block. The requests that its client sends until {@link #end} run only while the
 * block's conditions hold, so they can be pipelined although each depends on the one before.
 */
public final class ExpectBlock {
  private final Session session;
  final CompletableFuture<Void> opened = new CompletableFuture<>();

  ExpectBlock(Session session) {
    this.session = session;
  }

  /** Fails if a condition does not hold from the start. Even then, {@link #end} the block. */
  public CompletableFuture<Void> opened() {
    return opened.copy();
  }

  /**
   * Closes the block, and any still open inside it. Fails with the block's error if it failed. Does
   * nothing if the block is closed already, as it is after a reset.
   */
  public CompletableFuture<Void> end() {
    return session.endBlock(this);
  }
}
