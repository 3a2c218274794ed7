package dev.keepopen.xserver;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.proto.Mysqlx.ServerMessages;
import dev.keepopen.proto.MysqlxResultset.FetchSuspended;
import dev.keepopen.session.Command;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** One execution of a prepared statement, whose rows wait in a cursor of the engine's. */
final class Cursor {
  /** The most that the session can be asked for at once. */
  private static final long MAX_FETCH = 0xFFFF_FFFFL;

  private final int statementId;
  private @Nullable Integer engineId;
  private boolean ownsEngineStatement;
  private @Nullable ResultStream stream;
  private Reply closing = Reply.DONE;

  /** The id is the client's, for the statement that is executed. */
  Cursor(int statementId) {
    this.statementId = statementId;
  }

  int statementId() {
    return statementId;
  }

  boolean hasRows() {
    return stream != null && stream.isSuspended();
  }

  /** The command that does what the given one does, but leaves the rows in a cursor. */
  CompletableFuture<Command> open(Command command, ResultStream into, Request request) {
    close(request);
    stream = into;
    if (command instanceof Command.Execute execute) {
      engineId = execute.statementId();
      return completedFuture(
          new Command.Execute(execute.statementId(), execute.parameters(), true));
    }
    // Only a prepared statement can have a cursor.
    return request
        .prepare(((Command.Query) command).sql())
        .thenApply(
            prepared -> {
              engineId = prepared.id();
              ownsEngineStatement = true;
              return new Command.Execute(prepared.id(), List.of(), true);
            });
  }

  /** Keeps the statement's reply for after the last row, and sends the first rows. */
  CompletableFuture<Reply> start(Reply reply, long rows, XSession owner) {
    closing = reply;
    return hasRows() ? fetch(rows, owner) : completedFuture(reply);
  }

  /** Sends up to that many rows, an unsigned number. */
  CompletableFuture<Reply> fetch(long rows, XSession owner) {
    if (rows == 0) {
      return completedFuture(afterRows(owner));
    }
    ResultStream next = requireNonNull(stream).continuation();
    stream = next;
    long count = rows < 0 ? MAX_FETCH : Math.min(rows, MAX_FETCH);
    return owner
        .request(false)
        .run(new Command.Fetch(requireNonNull(engineId), count), next, true)
        .thenApply(completion -> afterRows(owner));
  }

  void close(Request request) {
    if (engineId != null && ownsEngineStatement) {
      request.closeStatement(engineId);
    } else if (engineId != null && hasRows()) {
      request.session().execute(new Command.ResetStatement(engineId), new ResultCollector());
    }
    engineId = null;
    ownsEngineStatement = false;
    stream = null;
  }

  private Reply afterRows(XSession owner) {
    if (!hasRows()) {
      return closing;
    }
    owner
        .outbox()
        .send(ServerMessages.Type.RESULTSET_FETCH_SUSPENDED, FetchSuspended.getDefaultInstance());
    return Reply.DONE;
  }
}
