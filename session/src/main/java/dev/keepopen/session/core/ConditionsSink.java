package dev.keepopen.session.core;

import dev.keepopen.session.ResultSink;
import dev.keepopen.session.TextRow;
import java.util.List;

/** A sink that wants a statement's warnings with its answer, as the X Protocol sends them. */
public interface ConditionsSink extends ResultSink {
  /** Asked before the statement runs, too. */
  boolean wantsConditions(boolean afterError);

  /** The rows of SHOW WARNINGS, right before {@link #done}, if the statement warned or failed. */
  void conditions(List<TextRow> rows);
}
