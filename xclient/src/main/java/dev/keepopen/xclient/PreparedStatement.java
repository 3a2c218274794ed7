package dev.keepopen.xclient;

import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.MysqlxCursor;
import dev.keepopen.proto.MysqlxPrepare.Deallocate;
import dev.keepopen.proto.MysqlxPrepare.Execute;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** A statement that the server keeps until it is deallocated, or the session is reset. */
public final class PreparedStatement {
  private final Session session;
  private final int id;
  private final IntSupplier ids;

  PreparedStatement(Session session, int id, IntSupplier ids) {
    this.session = session;
    this.id = id;
    this.ids = ids;
  }

  /** Takes the values that {@link Requests} describes. */
  public CompletableFuture<Reply> execute(@Nullable Object... arguments) {
    return session.send(ClientMessages.Type.PREPARE_EXECUTE, execution(arguments));
  }

  public CompletableFuture<Reply> stream(RowSink sink, @Nullable Object... arguments) {
    return session.send(
        ClientMessages.Type.PREPARE_EXECUTE, execution(arguments), Exchange.forReply(sink));
  }

  /**
   * Runs the statement and leaves its rows on the server. It replaces the statement's last cursor.
   */
  public CompletableFuture<Cursor> openCursor(@Nullable Object... arguments) {
    int cursorId = ids.getAsInt();
    MysqlxCursor.Open.Builder open = MysqlxCursor.Open.newBuilder().setCursorId(cursorId);
    open.getStmtBuilder()
        .setType(MysqlxCursor.Open.OneOfMessage.Type.PREPARE_EXECUTE)
        .setPrepareExecute(execution(arguments));
    return session
        .send(ClientMessages.Type.CURSOR_OPEN, open.build())
        .thenApply(reply -> new Cursor(session, cursorId, reply));
  }

  public CompletableFuture<Void> deallocate() {
    return Session.done(
        session.send(
            ClientMessages.Type.PREPARE_DEALLOCATE, Deallocate.newBuilder().setStmtId(id).build()));
  }

  private Execute execution(@Nullable Object... arguments) {
    return Execute.newBuilder().setStmtId(id).addAllArgs(Values.all(arguments)).build();
  }
}
