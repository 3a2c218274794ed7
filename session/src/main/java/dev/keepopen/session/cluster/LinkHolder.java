package dev.keepopen.session.cluster;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.operations.Pin;
import java.util.Set;

/** A session, as the pool sees it. Any thread may call it. */
public interface LinkHolder {
  Set<Pin> pins();

  boolean hasEnded();

  /** Must not block. The holder answers later, by releasing, pausing or resuming its link. */
  void askToYield();

  /**
   * A link that was lent to it has closed. Called on the link's loop, before any outstanding
   * command fails.
   */
  void linkLost(PooledLink link, SqlError reason);
}
