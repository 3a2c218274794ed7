package dev.keepopen.session.sharing;

import dev.keepopen.session.Completion;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.engine.VariableValues;
import org.jspecify.annotations.Nullable;

/** What a command's answer has shown, as far as images depend on it. */
public final class Answer {
  /** The rows of the last result. */
  long rows;

  @Nullable Completion last;
  boolean failed;
  @Nullable SqlError error;

  /** Whether it raised conditions of its own. */
  boolean raised;

  /** Whether the trackers reported more than a transaction's progress. */
  boolean changedState;

  public void completed(
      Completion completion, long rowCount, boolean warned, @Nullable VariableValues defaults) {
    rows = rowCount;
    last = completion;
    raised |= warned;
    for (StateChange change : completion.changes()) {
      changedState |=
          switch (change.type()) {
            case STATE_CHANGE, SCHEMA -> true;
            // Engines also report read-only values, such as last_gtid.
            case SYSTEM_VARIABLE ->
                defaults == null || defaults.catalog().isSettable(change.name());
            case GTIDS, TRANSACTION_CHARACTERISTICS, TRANSACTION_STATE -> false;
          };
    }
  }

  public void warned() {
    raised = true;
  }

  public void failed(SqlError failure) {
    error = failure;
    failed = true;
    raised = true;
  }

  public boolean hasFailed() {
    return failed;
  }

  /** Whether its last result counted warnings. */
  public boolean endedWithWarnings() {
    return last != null && last.warnings() > 0;
  }
}
