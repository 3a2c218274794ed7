package dev.keepopen.server.admin;

import com.google.common.math.IntMath;
import dev.keepopen.server.admin.v1.SessionChange;
import dev.keepopen.session.operations.SessionEvent;
import java.util.function.Consumer;

/** One caller's stream of events. A slow caller misses some, and never holds up a session. */
final class Watch implements Consumer<SessionEvent> {
  static final int LONGEST_BACKLOG = 10_000;

  private final Feed<SessionChange> feed;
  private int missed;

  Watch(Feed<SessionChange> feed) {
    this.feed = feed;
  }

  @Override
  public synchronized void accept(SessionEvent event) {
    if (feed.backlog() >= LONGEST_BACKLOG) {
      missed = IntMath.saturatedAdd(missed, 1);
    } else {
      feed.add(Messages.change(event, missed));
      missed = 0;
    }
  }
}
