package dev.keepopen.session.sharing;

import dev.keepopen.session.SqlError;
import dev.keepopen.session.operations.SessionEvent;

/** The session that a {@link LinkBinding} serves. Called on its loop. */
public interface BindingListener {
  /** The command that {@link LinkBinding#tryStart} held back may be tried again. */
  void resume();

  /** That command gets no link. */
  void refuseWaiting(SqlError error);

  /** The session cannot go on. */
  void lost(SqlError reason);

  /** No command starts until {@link LinkBinding#dropLostLink} has been called. */
  void linkGone(SqlError reason);

  /**
   * Its link is asked for although it is pinned. It may answer with {@link LinkBinding#abandon}.
   */
  void askedWhilePinned();

  void report(SessionEvent.Kind kind, String detail);
}
