package dev.keepopen.xclient;

import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData;
import dev.keepopen.proto.wire.Frame;
import dev.keepopen.proto.wire.WireException;
import io.netty.buffer.ByteBufUtil;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads the reply to one request. */
final class Exchange<T> {
  /** Makes the outcome from the frame that ends a successful reply. */
  interface Ending<T> {
    T read(Exchange<T> exchange, Frame last) throws WireException;
  }

  final CompletableFuture<T> outcome = new CompletableFuture<>();
  final Notices notices = new Notices();

  private final Ending<T> ending;
  private final List<Reply.ResultSet> resultSets = new ArrayList<>();
  private final List<Column> announced = new ArrayList<>();
  private final @Nullable RowSink sink;
  private List<Column> columns = List.of();
  private List<Row> rows = new ArrayList<>();
  private boolean suspended;

  Exchange(@Nullable RowSink sink, Ending<T> ending) {
    this.sink = sink;
    this.ending = ending;
  }

  /** Without a sink, the reply holds the rows. */
  static Exchange<Reply> forReply(@Nullable RowSink sink) {
    return new Exchange<>(sink, (exchange, last) -> exchange.reply());
  }

  /** For a cursor's later rows, which come without metadata. */
  static Exchange<Reply> forFetch(List<Column> columns) {
    Exchange<Reply> exchange = forReply(null);
    exchange.columns = columns;
    return exchange;
  }

  void column(Frame frame) throws WireException {
    announced.add(new Column(frame.parse(ColumnMetaData.parser())));
  }

  /** Gives what to wait for before the next frame, if anything. */
  @Nullable CompletableFuture<?> row(Frame frame) {
    startRows();
    Row row = new Row(columns, ByteBufUtil.getBytes(frame.body()));
    if (sink == null) {
      rows.add(row);
    } else if (!outcome.isDone()) {
      try {
        sink.row(row);
        return sink.pause();
      } catch (RuntimeException e) {
        outcome.completeExceptionally(e);
      }
    }
    return null;
  }

  void endRows(int type) {
    startRows();
    suspended = type == ServerMessages.Type.RESULTSET_FETCH_SUSPENDED_VALUE;
    if (columns.isEmpty()) {
      return; // A CALL ends with one more of these than it has result sets.
    }
    if (sink == null) {
      resultSets.add(new Reply.ResultSet(columns, Collections.unmodifiableList(rows)));
      rows = new ArrayList<>();
    }
    tellSink(RowSink::endRows);
    columns = List.of();
  }

  void succeed(Frame last) throws WireException {
    outcome.complete(ending.read(this, last));
  }

  private Reply reply() {
    return new Reply(Collections.unmodifiableList(resultSets), notices, suspended);
  }

  private void startRows() {
    if (!announced.isEmpty()) {
      columns = List.copyOf(announced);
      announced.clear();
      tellSink(receiver -> receiver.columns(columns));
    }
  }

  private void tellSink(Consumer<RowSink> event) {
    if (sink != null && !outcome.isDone()) {
      try {
        event.accept(sink);
      } catch (RuntimeException e) {
        outcome.completeExceptionally(e);
      }
    }
  }
}
