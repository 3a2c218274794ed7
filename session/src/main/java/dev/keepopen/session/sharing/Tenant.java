package dev.keepopen.session.sharing;

import dev.keepopen.session.Command;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.operations.SessionEvent;
import org.jspecify.annotations.Nullable;

/** The session that a {@link Tenure} serves. Called on its loop. */
public interface Tenant {
  /** Whether a command is running, or a KILL is on its way to the link. */
  boolean isBusy();

  /** Commands that were held back may start. */
  void resume();

  /** The command as a lane could run it; null if none can. */
  @Nullable LaneRead asLaneRead(Command command);

  /** A lane has the answer to the command that waits. */
  void answerWaiting(LaneRead answer);

  /** The command that waits for a link gets none. */
  void refuseWaiting(SqlError error);

  /** The session cannot go on. */
  void lost(SqlError reason);

  void report(SessionEvent.Kind kind, String detail);
}
