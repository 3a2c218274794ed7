package dev.keepopen.session.cluster;

import dev.keepopen.session.operations.Pin;
import java.util.Set;

/** A session that has a link, as the pool sees it. Any thread may call it. */
public interface LinkHolder {
  /** Whether it is between commands, with nothing known to pin it. */
  boolean mayYield();

  /** When its last command ended, in {@link System#nanoTime} units. */
  long idleSince();

  Set<Pin> pins();

  /** Must not block. The holder answers later, by giving its link back or by declining. */
  void askToYield(LinkPool pool);
}
