package dev.keepopen.session.engine;

import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import java.util.List;

/** A sink for answers that nobody is waiting for. */
public class DiscardingSink implements ResultSink {
  @Override
  public void columns(List<Column> columns, ServerStatus status) {}

  @Override
  public void row(Row row) {}

  @Override
  public void endRows(Completion completion) {}

  @Override
  public void ok(Completion completion) {}

  @Override
  public void error(SqlError error) {}

  @Override
  public void done() {}
}
