package dev.keepopen.xserver;

import static java.util.Objects.requireNonNull;

import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxResultset.FetchDone;
import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.core.ConditionsSink;
import dev.keepopen.session.engine.Collations;
import dev.keepopen.xserver.request.ResultEditor;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Sends the result sets of one command to the client as they arrive. */
final class ResultStream implements ConditionsSink {
  private final CompletableFuture<Completion> outcome = new CompletableFuture<>();
  private final Outbox outbox;
  private final ResultEditor editor;
  private final Collations collations;
  private final boolean compactMetadata;

  private @Nullable RowEncoder encoder;
  private boolean inOutParameters;
  // What ends a result set depends on what follows it, which is not known yet.
  private boolean owesEnd;
  private Completion last = Completion.of(new ServerStatus(0));
  private boolean suspended;
  private @Nullable RuntimeException failure;
  private @Nullable Progress progress;
  private boolean warns;
  private boolean warnsBeforeError;

  ResultStream(Outbox outbox, ResultEditor editor, Collations collations, boolean compactMetadata) {
    this.outbox = outbox;
    this.editor = editor;
    this.collations = collations;
    this.compactMetadata = compactMetadata;
  }

  /** A stream for the next rows of this one's cursor. */
  ResultStream continuation() {
    ResultStream next = new ResultStream(outbox, editor, collations, compactMetadata);
    next.encoder = encoder;
    return next;
  }

  /** Says which request it answers, and whether its client wants warnings. */
  void serve(Progress request, boolean withWarnings, boolean alsoBeforeError) {
    progress = request;
    warns = withWarnings;
    warnsBeforeError = alsoBeforeError;
  }

  private boolean isWithdrawn() {
    return progress != null && progress.isWithdrawn();
  }

  @Override
  public boolean wantsConditions(boolean afterError) {
    return warns && (warnsBeforeError || !afterError) && !isWithdrawn();
  }

  @Override
  public void conditions(List<TextRow> rows) {
    if (failure == null || failure instanceof SqlException) {
      Warnings.send(
          rows,
          failure instanceof SqlException refused ? refused.error() : null,
          collations,
          outbox);
    }
  }

  /** The last result's completion, once the answer is whole. */
  CompletableFuture<Completion> outcome() {
    return outcome;
  }

  /** Whether rows wait in a cursor, in which case the result set has not been ended. */
  boolean isSuspended() {
    return suspended;
  }

  @Override
  public void columns(List<Column> columns, ServerStatus status) {
    if (failure != null || isWithdrawn()) {
      return;
    }
    inOutParameters = status.has(ServerStatus.OUT_PARAMETERS);
    suspended = status.has(ServerStatus.CURSOR_EXISTS);
    if (inOutParameters) {
      mark(ServerMessages.Type.RESULTSET_FETCH_DONE_MORE_OUT_PARAMS);
    } else if (owesEnd) {
      mark(ServerMessages.Type.RESULTSET_FETCH_DONE_MORE_RESULTSETS);
    }
    List<Column> shown = editor.columns(columns);
    encoder = new RowEncoder(shown);
    for (Column column : shown) {
      outbox.send(
          ServerMessages.Type.RESULTSET_COLUMN_META_DATA,
          ColumnMetadata.describe(column, compactMetadata, collations));
    }
  }

  @Override
  public void row(Row row) {
    if (failure != null || isWithdrawn()) {
      return;
    }
    try {
      outbox.sendRow(requireNonNull(encoder), editor.row(row));
    } catch (RuntimeException e) {
      // The rest of the answer must still be read, or the engine link would be lost.
      failure = e;
    }
  }

  @Override
  public void endRows(Completion completion) {
    last = completion;
    ServerStatus status = completion.status();
    suspended = status.has(ServerStatus.CURSOR_EXISTS) && !status.has(ServerStatus.LAST_ROW_SENT);
    if (failure != null || suspended || isWithdrawn()) {
      return;
    }
    if (completion.hasMoreResults()) {
      owesEnd = true;
    } else {
      mark(ServerMessages.Type.RESULTSET_FETCH_DONE);
    }
  }

  @Override
  public void ok(Completion completion) {
    last = completion;
    if (owesEnd && !completion.hasMoreResults()) {
      // A procedure's own outcome counts as one more result, an empty one.
      if (!inOutParameters) {
        mark(ServerMessages.Type.RESULTSET_FETCH_DONE_MORE_RESULTSETS);
      }
      mark(ServerMessages.Type.RESULTSET_FETCH_DONE);
    }
  }

  @Override
  public void error(SqlError error) {
    if (owesEnd) {
      mark(ServerMessages.Type.RESULTSET_FETCH_DONE_MORE_RESULTSETS);
    }
    failure = new SqlException(error);
  }

  @Override
  public void done() {
    if (isWithdrawn()) {
      return;
    }
    if (failure == null) {
      outcome.complete(last);
    } else {
      outcome.completeExceptionally(failure);
    }
  }

  @Override
  public void flush() {
    outbox.flush();
  }

  @Override
  public boolean isReady() {
    return outbox.isReady();
  }

  @Override
  public void whenReady(Runnable resume) {
    outbox.whenReady(resume);
  }

  /** All the messages that end a result set have the same empty body. */
  private void mark(ServerMessages.Type end) {
    owesEnd = false;
    outbox.send(end, FetchDone.getDefaultInstance());
  }
}
