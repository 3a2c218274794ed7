package dev.keepopen.session.state;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.FileUpload;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.Proof;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.engine.DiscardingSink;
import java.util.List;

/** A sink that passes everything on, for subclasses that change a part. */
public abstract class ForwardingSink implements ResultSink {
  private ResultSink target;

  protected ForwardingSink(ResultSink target) {
    this.target = target;
  }

  /** Sees the completion of every result, with rows or without, on its way. */
  protected Completion completed(Completion completion) {
    return completion;
  }

  /** Drops whatever still comes, and gives the sink that it would have gone to. */
  protected final ResultSink detach() {
    ResultSink former = target;
    target = new DiscardingSink();
    return former;
  }

  @Override
  public void columns(List<Column> columns, ServerStatus status) {
    target.columns(columns, status);
  }

  @Override
  public void row(Row row) {
    target.row(row);
  }

  @Override
  public void endRows(Completion completion) {
    target.endRows(completed(completion));
  }

  @Override
  public void ok(Completion completion) {
    target.ok(completed(completion));
  }

  @Override
  public void error(SqlError error) {
    target.error(error);
  }

  @Override
  public void done() {
    target.done();
  }

  @Override
  public void prepared(Prepared statement) {
    target.prepared(statement);
  }

  @Override
  public void statistics(Bytes text) {
    target.statistics(text);
  }

  @Override
  public void needsProof(Proof.Method method, SqlError denial) {
    target.needsProof(method, denial);
  }

  @Override
  public void requestFile(Bytes name, FileUpload upload) {
    target.requestFile(name, upload);
  }

  @Override
  public void flush() {
    target.flush();
  }

  @Override
  public boolean isReady() {
    return target.isReady();
  }

  @Override
  public void whenReady(Runnable resume) {
    target.whenReady(resume);
  }
}
