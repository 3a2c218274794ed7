package dev.keepopen.session.cluster;

import dev.keepopen.session.engine.EngineLink;

/** A link and where it came from. Its borrower gives it back to the pool or closes it. */
public record Loan(EngineLink link, Node node, LinkPool pool) {
  /** Whether the link is one of the few that are kept for logins and KILL. */
  public boolean isFromReserve() {
    return pool.equals(node.reserve());
  }
}
