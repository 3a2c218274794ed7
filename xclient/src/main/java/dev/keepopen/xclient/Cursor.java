package dev.keepopen.xclient;

import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.MysqlxCursor;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** Rows that wait on the server. Other requests may run between fetches. */
public final class Cursor {
  private static final Set<Integer> EXHAUSTED = Set.of(5123);

  private final Session session;
  private final int id;
  private final List<Column> columns;
  private volatile boolean more;

  Cursor(Session session, int id, Reply opened) {
    this.session = session;
    this.id = id;
    columns = opened.resultSets().isEmpty() ? List.of() : opened.resultSets().get(0).columns();
    more = opened.isSuspended();
  }

  public List<Column> columns() {
    return columns;
  }

  /** The next rows: fewer than asked for at the end, and none after it. */
  public CompletableFuture<List<Row>> fetch(int count) {
    if (count < 1) {
      throw new IllegalArgumentException("fetch at least 1 row, not " + count);
    }
    if (!more) {
      return CompletableFuture.completedFuture(List.of());
    }
    MysqlxCursor.Fetch fetch =
        MysqlxCursor.Fetch.newBuilder().setCursorId(id).setFetchRows(count).build();
    CompletableFuture<List<Row>> rows =
        session
            .send(ClientMessages.Type.CURSOR_FETCH, fetch, Exchange.forFetch(columns))
            .thenApply(
                reply -> {
                  more = reply.isSuspended();
                  return reply.rows();
                });
    // A pipelined fetch can be past the end.
    return XException.recover(rows, EXHAUSTED, () -> CompletableFuture.completedFuture(List.of()));
  }

  public CompletableFuture<Void> close() {
    return Session.done(
        session.send(
            ClientMessages.Type.CURSOR_CLOSE,
            MysqlxCursor.Close.newBuilder().setCursorId(id).build()));
  }
}
