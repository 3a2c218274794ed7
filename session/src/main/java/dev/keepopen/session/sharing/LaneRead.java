package dev.keepopen.session.sharing;

import static java.util.Objects.requireNonNull;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Row;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.engine.LinkRow;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.state.DiscardingSink;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One {@link PlainRead} on a {@link Lane}. Its answer is held until it is known to be a usual one.
 * Any other is dropped and the statement runs again on a link of the session's own, where its
 * warnings stay readable and it keeps nobody waiting.
 */
public final class LaneRead extends DiscardingSink {
  private static final int MOST_BYTES = 32 * 1024;
  private static final int NO_INDEX_USED = 1 << 5;

  enum Outcome {
    ANSWERED,
    /** It failed, warned, or was long or slow. */
    UNSUITABLE,
    /** Through no fault of its own. */
    LANE_FAILED,
    /** The lane found no free link in time, and the session would find none either. */
    REFUSED
  }

  private final Bytes guardedSql;
  private final @Nullable List<Parameter> parameters;
  private final List<Row> rows = new ArrayList<>(1);
  private final CompletableFuture<Outcome> outcome = new CompletableFuture<>();
  private List<Column> columns = List.of();
  private ServerStatus opening = new ServerStatus(0);
  private @Nullable Completion completion;
  private @Nullable SqlError failure;
  private long bytes;
  private boolean unsuitable;

  /**
   * @param parameters null unless it is a prepared statement
   */
  public LaneRead(Bytes guardedSql, @Nullable List<Parameter> parameters) {
    this.guardedSql = guardedSql;
    this.parameters = parameters;
  }

  Bytes sql() {
    return guardedSql;
  }

  @Nullable List<Parameter> parameters() {
    return parameters;
  }

  CompletableFuture<Outcome> outcome() {
    return outcome;
  }

  int rowCount() {
    return rows.size();
  }

  /** Whether it read a whole table, which is quick only while that is small. */
  boolean scanned() {
    return completion != null && completion.status().has(NO_INDEX_USED);
  }

  SqlError failure() {
    return requireNonNull(failure, "it has not failed");
  }

  void tookTooLong() {
    unsuitable = true;
  }

  void fail(Throwable cause) {
    error(ErrorCode.describe(cause));
    done();
  }

  /** Gives an {@link Outcome#ANSWERED} read's answer to the client's sink. */
  public void replay(ResultSink sink) {
    sink.columns(columns, opening);
    rows.forEach(sink::row);
    sink.endRows(requireNonNull(completion).withChanges(List.of()));
    sink.done();
  }

  @Override
  public void columns(List<Column> described, ServerStatus status) {
    columns = described;
    opening = status;
  }

  @Override
  public void row(Row row) {
    if (!unsuitable && row instanceof LinkRow sent && (bytes += sent.size()) <= MOST_BYTES) {
      rows.add(sent.copy());
    } else {
      unsuitable = true;
    }
  }

  @Override
  public void endRows(Completion end) {
    completion = end;
    unsuitable |= end.warnings() > 0;
  }

  @Override
  public void error(SqlError error) {
    failure = error;
  }

  @Override
  public void done() {
    if (failure == null || unsuitable) {
      outcome.complete(unsuitable || completion == null ? Outcome.UNSUITABLE : Outcome.ANSWERED);
    } else if (failure.code() == ErrorCode.NO_FREE_LINK.code()) {
      outcome.complete(Outcome.REFUSED);
    } else {
      outcome.complete(
          failure.code() == ErrorCode.LINK_LOST.code() ? Outcome.LANE_FAILED : Outcome.UNSUITABLE);
    }
  }
}
