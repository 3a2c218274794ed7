package dev.keepopen.session.statements;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.cluster.PooledLink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.ParseContext;
import dev.keepopen.session.image.SessionImage;
import dev.keepopen.session.image.StatementCache;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.session.state.SessionLink;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A prepared statement's counterpart on the link, which is made again where a link lacks it. */
final class LinkStatement {
  private final SessionLink link;
  private final Bytes sql;
  private final ParseContext parsedIn;
  private boolean shareable;
  private Object scope;
  private StatementCache.Key key;

  /** The last that was made for this statement alone. */
  private StatementCache.@Nullable Entry own;

  private boolean hasLongData;
  private boolean hasCursor;

  /**
   * @param shareable false if preparing it depends on more than the settings
   */
  LinkStatement(SessionLink link, Bytes sql, ParseContext parsedIn, boolean shareable) {
    this.link = link;
    this.sql = sql;
    this.parsedIn = parsedIn;
    this.shareable = shareable;
    scope = presentScope();
    key = new StatementCache.Key(sql, parsedIn, scope);
  }

  /** Sends a PREPARE. At the engine's limit, the statements that are only cached make room. */
  static void prepare(SessionLink link, Bytes sql, ResultSink sink) {
    Command command = new Command.Prepare(sql);
    link.send(
        command,
        new ForwardingSink(sink) {
          private boolean again;

          @Override
          public void error(SqlError error) {
            again =
                error.code() == ErrorCode.TOO_MANY_STATEMENTS.code()
                    && link.onLink().statements.closeShared(link::closeStatement);
            if (!again) {
              super.error(error);
            }
          }

          @Override
          public void done() {
            if (again) {
              link.send(command, detach());
            } else {
              super.done();
            }
          }
        });
  }

  /** The link has just prepared the text under this id. */
  @CanIgnoreReturnValue
  StatementCache.Entry register(int id) {
    PooledLink held = link.current();
    int limit = held == null ? 1 : held.pool().statementLimit();
    own = link.onLink().statements.put(key, id, limit, link::closeStatement);
    return own;
  }

  private Object presentScope() {
    SessionImage image = link.image();
    return shareable && image.variables != null && !image.stale.contains(StateKind.SETTINGS)
        ? image.variables
        : this;
  }

  private StatementCache.@Nullable Entry find() {
    return link.current() == null ? null : find(link.onLink().statements);
  }

  /** For a link that the session does not have. */
  StatementCache.@Nullable Entry findShared(StatementCache cache) {
    return shareable ? find(cache) : null;
  }

  private StatementCache.@Nullable Entry find(StatementCache cache) {
    StatementCache.Entry entry = cache.get(key);
    if (entry == null && !scope.equals(presentScope())) {
      scope = presentScope();
      key = new StatementCache.Key(sql, parsedIn, scope);
      entry = cache.get(key);
    }
    if (entry != null && shareable && !entry.equals(own)) {
      entry.share();
    }
    return entry;
  }

  boolean exists() {
    return find() != null;
  }

  boolean hasLongData() {
    return hasLongData;
  }

  boolean hasCursor() {
    return hasCursor;
  }

  /** Sends an execution, which is made from the link's id. */
  void execute(IntFunction<Command> execution, boolean cursor, ResultSink sink) {
    StatementCache.Entry entry = find();
    if (entry == null) {
      prepareAgain()
          .whenComplete(
              (made, failure) -> {
                if (failure == null) {
                  execute(execution, cursor, sink);
                } else {
                  sink.error(ErrorCode.describe(failure));
                  sink.done();
                }
              });
      return;
    }
    setPins(entry, false, false);
    if (cursor) {
      makePrivate(entry);
    }
    link.send(execution.apply(entry.id()), cursor ? new CursorWatch(entry, sink) : sink);
  }

  /** Executes another text once, as if this statement had been prepared with it. */
  void executeVariant(Bytes variant, IntFunction<Command> execution, ResultSink sink) {
    LinkStatement once = new LinkStatement(link, variant, parsedIn, false);
    once.execute(
        execution,
        false,
        new ForwardingSink(sink) {
          @Override
          public void done() {
            once.close();
            super.done();
          }
        });
  }

  /** The statement must exist. */
  void fetch(long rows, ResultSink sink) {
    StatementCache.Entry entry = requireNonNull(find());
    link.send(new Command.Fetch(entry.id(), rows), new CursorWatch(entry, sink));
  }

  /** The future fails if the statement can no longer be prepared. */
  CompletableFuture<?> sendLongData(int parameter, Bytes data) {
    StatementCache.Entry present = find();
    return (present != null ? completedFuture(present) : prepareAgain())
        .thenCompose(
            entry -> {
              makePrivate(entry);
              setPins(entry, true, hasCursor);
              return link.run(new Command.SendLongData(entry.id(), parameter, data));
            });
  }

  /** The statement must exist. */
  void reset(ResultSink sink) {
    StatementCache.Entry entry = requireNonNull(find());
    setPins(entry, false, false);
    link.send(new Command.ResetStatement(entry.id()), sink);
  }

  void close() {
    StatementCache.Entry entry = hasCursor || hasLongData ? find() : null;
    if (entry != null) {
      setPins(entry, false, false);
      entry.abandon();
    }
    if (own != null) {
      own.abandon();
    }
  }

  private CompletableFuture<StatementCache.Entry> prepareAgain() {
    return link.inContext(
        parsedIn,
        () -> {
          ResultCollector collector = new ResultCollector();
          prepare(link, sql, collector);
          return collector
              .statement()
              .thenApply(
                  made -> {
                    StatementCache.Entry first = own;
                    StatementCache.Entry entry = register(made.id());
                    if (!scope.equals(this)) {
                      entry.share(); // Links change hands here, so the next session will want it
                      // too.
                      own = first;
                    }
                    return entry;
                  });
        });
  }

  /** A cursor or long data is part of the engine's statement, so nobody else may run that one. */
  private void makePrivate(StatementCache.Entry entry) {
    shareable = false;
    if (!scope.equals(this)) {
      scope = this;
      key = new StatementCache.Key(sql, parsedIn, this);
      link.onLink().statements.makePrivate(entry, key);
    }
    own = entry;
  }

  private void setPins(StatementCache.Entry entry, boolean longData, boolean cursor) {
    if (longData != hasLongData || cursor != hasCursor) {
      hasLongData = longData;
      hasCursor = cursor;
      setPin(Pin.LONG_DATA, longData);
      setPin(Pin.CURSOR, cursor);
      entry.setInUse(longData || cursor);
    }
  }

  private void setPin(Pin pin, boolean held) {
    if (held) {
      link.untracked().hold(pin, this);
    } else {
      link.untracked().release(pin, this);
    }
  }

  private final class CursorWatch extends ForwardingSink {
    private final StatementCache.Entry entry;

    CursorWatch(StatementCache.Entry entry, ResultSink sink) {
      super(sink);
      this.entry = entry;
    }

    @Override
    protected Completion completed(Completion completion) {
      ServerStatus status = completion.status();
      setPins(
          entry,
          hasLongData,
          status.has(ServerStatus.CURSOR_EXISTS) && !status.has(ServerStatus.LAST_ROW_SENT));
      return completion;
    }
  }
}
