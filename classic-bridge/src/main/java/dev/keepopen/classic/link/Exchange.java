package dev.keepopen.classic.link;

import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** One request's answer, as a small state machine. */
interface Exchange {
  /** Borrows one packet; returns true once the answer is complete. */
  boolean accept(ByteBuf packet);

  /** The answer is complete and the exchange has left the queue. */
  void finish();

  /** The connection is gone; nothing more will come. */
  void fail(SqlError error);

  /** Who may want the reading to pause. */
  default @Nullable ResultSink sink() {
    return null;
  }
}
