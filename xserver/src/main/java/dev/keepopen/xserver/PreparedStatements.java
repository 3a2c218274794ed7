package dev.keepopen.xserver;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.proto.MysqlxCursor;
import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxPrepare;
import dev.keepopen.xserver.request.PreparedStatement;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.XError;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** A session's prepared statements and cursors, under the ids that its client chose. */
final class PreparedStatements {
  /** Statements that hold nothing in the engine escape its limit, whose default this is. */
  private static final int MAX_STATEMENTS = 16_382;

  private final XSession owner;
  private final Map<Integer, PreparedStatement> statements = new HashMap<>();
  private final Map<Integer, Cursor> cursors = new HashMap<>();

  PreparedStatements(XSession owner) {
    this.owner = owner;
  }

  CompletableFuture<Reply> prepare(MysqlxPrepare.Prepare message, Handlers handlers) {
    free(message.getStmtId());
    if (statements.size() >= MAX_STATEMENTS) {
      throw XError.TOO_MANY_STATEMENTS.exception(MAX_STATEMENTS);
    }
    return handlers
        .prepare(message.getStmt(), owner.request(false))
        .thenApply(
            statement -> {
              statements.put(message.getStmtId(), statement);
              return Reply.OK;
            });
  }

  CompletableFuture<Reply> execute(MysqlxPrepare.Execute message) {
    PreparedStatement statement = find(statements, message.getStmtId(), XError.UNKNOWN_STATEMENT);
    closeCursorOf(message.getStmtId());
    return statement.execute(arguments(message), owner.request(message.getCompactMetadata()));
  }

  CompletableFuture<Reply> deallocate(MysqlxPrepare.Deallocate message) {
    find(statements, message.getStmtId(), XError.UNKNOWN_STATEMENT);
    free(message.getStmtId());
    return completedFuture(Reply.OK);
  }

  CompletableFuture<Reply> openCursor(MysqlxCursor.Open message) {
    MysqlxPrepare.Execute execute = message.getStmt().getPrepareExecute();
    PreparedStatement statement =
        find(statements, execute.getStmtId(), XError.UNKNOWN_CURSOR_STATEMENT);
    closeCursor(message.getCursorId());
    closeCursorOf(execute.getStmtId());
    Cursor cursor = new Cursor(execute.getStmtId());
    CompletableFuture<Reply> executed =
        statement.execute(
            arguments(execute), new Exchange(owner, execute.getCompactMetadata(), cursor));
    cursors.put(message.getCursorId(), cursor);
    return executed
        .thenCompose(reply -> cursor.start(reply, message.getFetchRows(), owner))
        .whenComplete(
            (reply, failure) -> {
              if (failure != null) {
                closeCursor(message.getCursorId());
              }
            });
  }

  CompletableFuture<Reply> fetch(MysqlxCursor.Fetch message) {
    Cursor cursor = find(cursors, message.getCursorId(), XError.UNKNOWN_CURSOR);
    if (!cursor.hasRows()) {
      throw XError.CURSOR_EXHAUSTED.exception(Integer.toUnsignedString(message.getCursorId()));
    }
    return cursor.fetch(message.getFetchRows(), owner);
  }

  CompletableFuture<Reply> closeCursor(MysqlxCursor.Close message) {
    find(cursors, message.getCursorId(), XError.UNKNOWN_CURSOR);
    closeCursor(message.getCursorId());
    return completedFuture(Reply.OK);
  }

  private void closeCursor(int cursorId) {
    Cursor cursor = cursors.remove(cursorId);
    if (cursor != null) {
      cursor.close(owner.request(false));
    }
  }

  /** For after a reset, which has already freed everything in the session. */
  void forgetAll() {
    statements.clear();
    cursors.clear();
  }

  private void free(int statementId) {
    closeCursorOf(statementId);
    PreparedStatement statement = statements.remove(statementId);
    if (statement != null) {
      statement.close(owner.request(false));
    }
  }

  private void closeCursorOf(int statementId) {
    for (Map.Entry<Integer, Cursor> entry : cursors.entrySet()) {
      if (entry.getValue().statementId() == statementId) {
        closeCursor(entry.getKey());
        return;
      }
    }
  }

  @CanIgnoreReturnValue
  private static <T> T find(Map<Integer, T> byId, int id, XError unknown) {
    T found = byId.get(id);
    if (found == null) {
      throw unknown.exception(Integer.toUnsignedString(id));
    }
    return found;
  }

  private static List<Scalar> arguments(MysqlxPrepare.Execute message) {
    List<Scalar> scalars = new ArrayList<>();
    for (Any argument : message.getArgsList()) {
      if (argument.getType() != Any.Type.SCALAR || !argument.hasScalar()) {
        throw XError.ARGUMENT_NOT_BINDABLE.exception(scalars.size());
      }
      scalars.add(argument.getScalar());
    }
    return scalars;
  }
}
