package dev.keepopen.session;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A sink that keeps a whole answer in memory, for answers known to be small. */
public final class ResultCollector implements ResultSink {
  private final CompletableFuture<List<Result>> future = new CompletableFuture<>();
  private final List<Result> results = new ArrayList<>();
  private List<Column> columns = List.of();
  private List<TextRow> rows = new ArrayList<>();
  private @Nullable Prepared prepared;
  private @Nullable SqlError error;

  /** Completes when the answer does; fails with a {@link SqlException} after an error. */
  public CompletableFuture<List<Result>> results() {
    return future;
  }

  /** The same for the answer to {@link Command.Prepare}. */
  public CompletableFuture<Prepared> statement() {
    return future.thenApply(none -> requireNonNull(prepared, "nothing was prepared"));
  }

  @Override
  public void columns(List<Column> columns, ServerStatus status) {
    this.columns = columns;
  }

  @Override
  public void row(Row row) {
    columns = row.columns();
    rows.add(TextRow.copyOf(row));
  }

  @Override
  public void endRows(Completion completion) {
    results.add(new Result(columns, rows, completion));
    columns = List.of();
    rows = new ArrayList<>();
  }

  @Override
  public void ok(Completion completion) {
    results.add(new Result(List.of(), List.of(), completion));
  }

  @Override
  public void prepared(Prepared statement) {
    prepared = statement;
  }

  /** The summary becomes the info of a result without rows. */
  @Override
  public void statistics(Bytes text) {
    ok(new Completion(0, 0, new ServerStatus(0), 0, text, List.of()));
  }

  @Override
  public void error(SqlError error) {
    this.error = error;
  }

  @Override
  public void done() {
    if (error == null) {
      future.complete(results);
    } else {
      future.completeExceptionally(new SqlException(error));
    }
  }
}
