package dev.keepopen.xclient;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.protobuf.MessageLite;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.MysqlxConnection;
import dev.keepopen.proto.MysqlxExpect;
import dev.keepopen.proto.MysqlxSession;
import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Puts callers' requests on a connection in their order. While a step of several round trips runs,
 * such as a new login, the requests after it wait here. Methods may be called from any thread.
 */
final class Session {
  private static final int UNKNOWN_CONDITION = 5160;
  private static final int NO_SUCH_FIELD = 5168;
  private static final Set<Integer> UNSUPPORTED = Set.of(UNKNOWN_CONDITION, NO_SUCH_FIELD);
  private static final String KEEP_OPEN_FIELD = "6.1";
  private static final MysqlxSession.Reset KEEP_OPEN =
      MysqlxSession.Reset.newBuilder().setKeepOpen(true).build();

  private final Login login;
  private final Connection connection;
  private final EventLoop loop;
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private final Deque<ExpectBlock> blocks = new ArrayDeque<>();
  private final CompletableFuture<Boolean> knowsKeepOpen;
  private boolean holding;
  private boolean loggedIn = true;

  /** Made on the event loop, once logged in. */
  Session(Login login) {
    this.login = login;
    connection = login.connection;
    loop = connection.channel.eventLoop();
    // Asked now and not waited for, the question travels with the caller's first request.
    knowsKeepOpen = probe(Expectation.fieldExists(KEEP_OPEN_FIELD)).exceptionally(any -> false);
  }

  <T> CompletableFuture<T> send(
      ClientMessages.Type type, MessageLite request, Exchange<T> exchange) {
    inOrder(exchange.outcome, () -> connection.send(type, request, exchange));
    return exchange.outcome;
  }

  CompletableFuture<Reply> send(ClientMessages.Type type, MessageLite request) {
    return send(type, request, Exchange.forReply(null));
  }

  ExpectBlock openBlock(Expectation... conditions) {
    ExpectBlock block = new ExpectBlock(this);
    MysqlxExpect.Open open = Expectation.open(conditions);
    boolean alwaysKnown = Stream.of(conditions).allMatch(Expectation.NO_ERROR::equals);
    Supplier<CompletableFuture<Void>> opening =
        () -> {
          blocks.push(block);
          CompletableFuture<Void> opened =
              done(connection.send(ClientMessages.Type.EXPECT_OPEN, open));
          return alwaysKnown ? opened : guardUnknown(opened);
        };
    inOrder(block.opened, () -> relay(opening.get(), block.opened));
    return block;
  }

  /**
   * A server that does not know a condition opens no block, and would run the requests behind it
   * unguarded. So they wait for its answer, and then the connection ends instead.
   */
  private CompletableFuture<Void> guardUnknown(CompletableFuture<Void> opened) {
    if (knowsKeepOpen.getNow(false)) {
      return opened; // A server with keep_open is newer than all conditions.
    }
    return hold(
        XException.recover(
            opened,
            Set.of(UNKNOWN_CONDITION),
            () -> abandon(XException.fatal(UNKNOWN_CONDITION, "Unknown Expect condition"))));
  }

  CompletableFuture<Void> endBlock(ExpectBlock block) {
    return step(
        () -> {
          CompletableFuture<Void> ended = completedFuture(null);
          while (blocks.contains(block)) {
            blocks.pop();
            ended = closeBlock();
          }
          return ended;
        });
  }

  CompletableFuture<Boolean> supports(Expectation condition) {
    return step(() -> blocks.isEmpty() ? probe(condition) : hold(probeInsideBlock(condition)));
  }

  /** With no block open, a Close is harmless even if the Open pushed nothing. */
  private CompletableFuture<Boolean> probe(Expectation condition) {
    CompletableFuture<Boolean> holds =
        XException.recover(open(condition).thenApply(ok -> true), UNSUPPORTED, Session::no);
    return closeBlock().handle((ok, repeatedError) -> holds).thenCompose(answer -> answer);
  }

  /** A block without conditions around the probe keeps its error from failing the caller's. */
  private CompletableFuture<Boolean> probeInsideBlock(Expectation condition) {
    CompletableFuture<Reply> shield = open();
    return open(condition)
        .handle(
            (ok, failure) -> {
              int code =
                  failure != null && XException.unwrap(failure) instanceof XException error
                      ? error.code()
                      : 0;
              if (code != UNKNOWN_CONDITION) {
                closeBlock();
              }
              closeBlock();
              return shield.thenApply(shielded -> failure == null);
            })
        .thenCompose(answer -> answer);
  }

  CompletableFuture<Void> reset() {
    return step(
        () -> {
          // They would outlast keep_open, and a failed one would fail all that follows.
          for (; !blocks.isEmpty(); blocks.pop()) {
            closeBlock();
          }
          if (!loggedIn) {
            return logIn();
          }
          return knowsKeepOpen.getNow(false)
              ? keepOpen()
              : hold(knowsKeepOpen.thenCompose(known -> known ? keepOpen() : resetAndLogIn()));
        });
  }

  private CompletableFuture<Void> keepOpen() {
    return orAbandon(done(connection.send(ClientMessages.Type.SESS_RESET, KEEP_OPEN)));
  }

  private CompletableFuture<Void> resetAndLogIn() {
    CompletableFuture<Reply> reset =
        connection.send(ClientMessages.Type.SESS_RESET, MysqlxSession.Reset.getDefaultInstance());
    CompletableFuture<Void> authenticated = login.authenticate();
    return orAbandon(reset.thenCompose(ok -> authenticated));
  }

  private CompletableFuture<Void> logIn() {
    loggedIn = true;
    return hold(orAbandon(login.authenticate()));
  }

  CompletableFuture<Void> closeSession() {
    return step(
        () -> {
          if (!loggedIn) {
            return completedFuture(null);
          }
          loggedIn = false;
          blocks.clear();
          return connection
              .send(ClientMessages.Type.SESS_CLOSE, MysqlxSession.Close.getDefaultInstance())
              .handle((ok, hungUp) -> null);
        });
  }

  void close() {
    step(
        () -> {
          // MySQL takes Connection.Close only from a session.
          CompletableFuture<?> answered =
              loggedIn
                  ? connection.send(
                      ClientMessages.Type.CON_CLOSE, MysqlxConnection.Close.getDefaultInstance())
                  : completedFuture(null);
          return hold(answered.whenComplete((ok, hungUp) -> connection.fail(closedByClient())));
        });
  }

  void abort() {
    if (connection.isOpen()) {
      loop.execute(() -> connection.fail(closedByClient()));
    }
  }

  static XException closedByClient() {
    return XException.fatal(XException.CONNECTION_LOST, "The client has closed the connection");
  }

  private CompletableFuture<Reply> open(Expectation... conditions) {
    return connection.send(ClientMessages.Type.EXPECT_OPEN, Expectation.open(conditions));
  }

  private CompletableFuture<Void> closeBlock() {
    return done(
        connection.send(ClientMessages.Type.EXPECT_CLOSE, MysqlxExpect.Close.getDefaultInstance()));
  }

  /** After a failed reset or login, nobody knows what state the next request would meet. */
  private CompletableFuture<Void> orAbandon(CompletableFuture<Void> attempt) {
    return attempt.exceptionallyCompose(
        failure ->
            XException.unwrap(failure) instanceof XException error
                ? abandon(error)
                : CompletableFuture.failedFuture(failure));
  }

  private CompletableFuture<Void> abandon(XException reason) {
    connection.fail(reason);
    return CompletableFuture.failedFuture(reason);
  }

  private <T> CompletableFuture<T> step(Supplier<CompletableFuture<T>> action) {
    CompletableFuture<T> outcome = new CompletableFuture<>();
    inOrder(outcome, () -> relay(action.get(), outcome));
    return outcome;
  }

  /** Keeps later requests back until the work has ended. */
  private <T> CompletableFuture<T> hold(CompletableFuture<T> work) {
    if (work.isDone()) {
      return work;
    }
    holding = true;
    return work.whenComplete(
        (value, failure) -> {
          holding = false;
          while (!holding && !waiting.isEmpty()) {
            waiting.remove().run();
          }
        });
  }

  private void inOrder(CompletableFuture<?> outcome, Runnable action) {
    if (!loop.inEventLoop()) {
      try {
        loop.execute(() -> inOrder(outcome, action));
      } catch (RejectedExecutionException e) {
        outcome.completeExceptionally(closedByClient());
      }
    } else if (holding || !waiting.isEmpty()) {
      waiting.add(action);
    } else {
      action.run();
    }
  }

  private static <T> void relay(CompletableFuture<T> from, CompletableFuture<T> to) {
    from.whenComplete(
        (value, failure) -> {
          if (failure == null) {
            to.complete(value);
          } else {
            to.completeExceptionally(XException.unwrap(failure));
          }
        });
  }

  private static CompletableFuture<Boolean> no() {
    return completedFuture(false);
  }

  static CompletableFuture<Void> done(CompletableFuture<?> request) {
    return request.thenApply(reply -> null);
  }
}
