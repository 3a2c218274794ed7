package dev.keepopen.session.statements;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.DiscardingSink;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.ParseContext;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;

/** A prepared statement's counterpart on the link. After a hand-over it is made again when used. */
final class LinkStatement {
  private final Lease lease;
  private final Bytes sql;
  private final ParseContext parsedIn;
  private int generation;
  private int id;
  private boolean hasLongData;
  private boolean hasCursor;

  /** The lease's link has just prepared the text under this id. */
  LinkStatement(Lease lease, Bytes sql, int id) {
    this(lease, sql, lease.state().context(), lease.generation(), id);
  }

  private LinkStatement(Lease lease, Bytes sql, ParseContext parsedIn, int generation, int id) {
    this.lease = lease;
    this.sql = sql;
    this.parsedIn = parsedIn;
    this.generation = generation;
    this.id = id;
  }

  boolean exists() {
    return generation == lease.generation();
  }

  boolean wasParsedUnderPresentSettings() {
    return parsedIn.equals(lease.state().context());
  }

  boolean hasLongData() {
    return hasLongData;
  }

  /** Sends an execution, which is made from the link's id. */
  void execute(IntFunction<Command> execution, ResultSink sink) {
    setPins(false, false);
    if (exists()) {
      lease.send(execution.apply(id), new CursorWatch(sink));
      return;
    }
    prepareAgain()
        .whenComplete(
            (done, failure) -> {
              if (failure == null) {
                execute(execution, sink);
              } else {
                sink.error(ErrorCode.describe(failure));
                sink.done();
              }
            });
  }

  /** Executes another text once, as if this statement had been prepared with it. */
  void executeVariant(Bytes variant, IntFunction<Command> execution, ResultSink sink) {
    LinkStatement once = new LinkStatement(lease, variant, parsedIn, lease.generation() - 1, 0);
    once.execute(
        execution,
        new ForwardingSink(sink) {
          @Override
          public void done() {
            once.close(new DiscardingSink());
            super.done();
          }
        });
  }

  /** The statement must exist. */
  void fetch(long rows, ResultSink sink) {
    lease.send(new Command.Fetch(id, rows), new CursorWatch(sink));
  }

  /** The future fails if the statement can no longer be prepared. */
  CompletableFuture<Void> sendLongData(int parameter, Bytes data) {
    CompletableFuture<Void> prepared = exists() ? completedFuture(null) : prepareAgain();
    return prepared
        .thenCompose(
            done -> {
              setPins(true, hasCursor);
              return lease.run(new Command.SendLongData(id, parameter, data));
            })
        .thenRun(() -> {});
  }

  /** The statement must exist. */
  void reset(ResultSink sink) {
    setPins(false, false);
    lease.send(new Command.ResetStatement(id), sink);
  }

  void close(ResultSink sink) {
    setPins(false, false);
    if (exists()) {
      lease.send(new Command.CloseStatement(id), sink);
    } else {
      sink.done();
    }
  }

  private CompletableFuture<Void> prepareAgain() {
    return lease.inContext(
        parsedIn,
        () -> {
          ResultCollector collector = new ResultCollector();
          lease.send(new Command.Prepare(sql), collector);
          return collector
              .statement()
              .thenAccept(
                  made -> {
                    id = made.id();
                    generation = lease.generation();
                  });
        });
  }

  private void setPins(boolean longData, boolean cursor) {
    if (longData != hasLongData) {
      hasLongData = longData;
      setPin(Pin.LONG_DATA, longData);
    }
    if (cursor != hasCursor) {
      hasCursor = cursor;
      setPin(Pin.CURSOR, cursor);
    }
  }

  private void setPin(Pin pin, boolean held) {
    if (held) {
      lease.state().footprint().hold(pin, this);
    } else {
      lease.state().footprint().release(pin, this);
    }
  }

  private final class CursorWatch extends ForwardingSink {
    CursorWatch(ResultSink sink) {
      super(sink);
    }

    @Override
    protected Completion completed(Completion completion) {
      ServerStatus status = completion.status();
      setPins(
          hasLongData,
          status.has(ServerStatus.CURSOR_EXISTS) && !status.has(ServerStatus.LAST_ROW_SENT));
      return completion;
    }
  }
}
