package dev.keepopen.session.engine;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A link of the service account, for housekeeping alone. It connects when needed. Safe to use from
 * any thread; its futures complete on its own loop. Its failures may reach clients, so they do not
 * name the account; {@link #detail} gives the engine's own words.
 */
public final class ServiceLink implements ServiceQueries {
  /** How long an engine may take over a statement of ours before its link is given up. */
  public static final Duration TIMEOUT = Duration.ofSeconds(15);

  /** What the link runs first, and what has to follow a reset. */
  public static final Command SETUP =
      new Command.Query(
          "SET sql_mode = '', autocommit = 1, sql_big_selects = 1,"
              + " sql_select_limit = 18446744073709551615");

  private final LinkConnector connector;
  private final Supplier<Credential> credential;
  private final EventLoop loop;
  private @Nullable CompletableFuture<EngineLink> current;
  private boolean closed;

  public ServiceLink(LinkConnector connector, Credential credential, EventLoop loop) {
    this(connector, () -> credential, loop);
  }

  /** The credential is asked for at each login. */
  public ServiceLink(LinkConnector connector, Supplier<Credential> credential, EventLoop loop) {
    this.connector = connector;
    this.credential = credential;
    this.loop = loop;
  }

  @Override
  public CompletableFuture<List<TextRow>> query(Bytes sql) {
    return run(List.of(new Command.Query(sql))).thenApply(results -> results.get(0).rows());
  }

  /** One result each of commands that do no harm if they run twice. Nothing runs between them. */
  public CompletableFuture<List<Result>> run(List<Command> commands) {
    return link()
        .thenCompose(
            link ->
                ask(link, commands)
                    .exceptionallyCompose(
                        failure ->
                            ErrorCode.LINK_LOST.matches(failure)
                                ? attempt(commands)
                                : failedFuture(failure)));
  }

  /** Runs the commands at most once. */
  public CompletableFuture<List<Result>> attempt(List<Command> commands) {
    return link().thenCompose(link -> ask(link, commands));
  }

  public CompletableFuture<String> serverVersion() {
    return link().thenApply(EngineLink::serverVersion);
  }

  public CompletableFuture<Long> threadId() {
    return link().thenApply(EngineLink::threadId);
  }

  /** Later commands get a new connection. The present one closes once it has answered. */
  public void reconnect() {
    loop.execute(
        () -> {
          if (current != null) {
            current.thenAccept(this::retire);
            current = null;
          }
        });
  }

  /** A task of its own, so that it comes after the commands that were waiting for the login. */
  private void retire(EngineLink link) {
    link.onLoss(null);
    loop.execute(() -> link.ask(new Command.Ping()).whenComplete((pong, lost) -> link.close()));
  }

  public void close() {
    loop.execute(
        () -> {
          closed = true;
          if (current != null) {
            current.thenAccept(EngineLink::close);
          }
        });
  }

  private CompletableFuture<List<Result>> ask(EngineLink link, List<Command> commands) {
    CompletableFuture<List<Result>> all = new CompletableFuture<>();
    Runnable send =
        () -> {
          Batch batch = new Batch(link, loop);
          List<CompletableFuture<Result>> results = commands.stream().map(batch::add).toList();
          batch
              .send()
              .thenApply(answered -> results.stream().map(CompletableFuture::join).toList())
              .whenComplete(
                  (answers, failure) -> {
                    if (failure == null) {
                      all.complete(answers);
                    } else {
                      all.completeExceptionally(withoutAccount(failure));
                    }
                  });
        };
    if (loop.inEventLoop()) {
      send.run();
    } else {
      loop.execute(send);
    }
    return all;
  }

  private CompletableFuture<EngineLink> link() {
    return CompletableFuture.supplyAsync(this::currentOrNew, loop).thenCompose(link -> link);
  }

  private CompletableFuture<EngineLink> currentOrNew() {
    if (closed) {
      return failedFuture(ErrorCode.SERVER_SHUTDOWN.exception());
    }
    if (current == null || current.isCompletedExceptionally()) {
      current =
          connector
              .connect(loop, LinkOptions.PLAIN, credential.get(), "")
              .exceptionallyCompose(failure -> failedFuture(asRefusedLogin(failure)))
              .thenApply(this::adopt);
    }
    return current;
  }

  /** The engine's own error behind a failure, for the log and for operators. */
  public static SqlError detail(Throwable failure) {
    Throwable own = ErrorCode.unwrap(failure);
    return own instanceof SqlException && own.getCause() instanceof SqlException engines
        ? engines.error()
        : ErrorCode.describe(failure);
  }

  /** Whether trying again is no use, because the engine refuses the service account's login. */
  public static boolean isRefusedLogin(Throwable failure) {
    return ErrorCode.SERVICE_REFUSED.matches(failure)
        && ErrorCode.unwrap(failure).getCause() instanceof SqlException;
  }

  /** A client would take the engine's code for the refusal of its own login. */
  private static Throwable asRefusedLogin(Throwable failure) {
    boolean aboutTheEngine =
        Stream.of(
                ErrorCode.ENGINE_UNREACHABLE,
                ErrorCode.TOO_MANY_CONNECTIONS,
                ErrorCode.SERVER_SHUTDOWN)
            .anyMatch(code -> code.matches(failure));
    return aboutTheEngine || !(ErrorCode.unwrap(failure) instanceof SqlException refusal)
        ? failure
        : ErrorCode.SERVICE_REFUSED.exception(refusal.error().code()).initCause(refusal);
  }

  private Throwable withoutAccount(Throwable failure) {
    if (!(ErrorCode.unwrap(failure) instanceof SqlException denial)
        || !denial.error().message().toString().contains("'" + credential.get().user() + "'")) {
      return failure;
    }
    SqlError error = denial.error();
    String message = "The engine has refused a statement of Keepopen's service account";
    return new SqlException(new SqlError(error.code(), error.sqlState(), message))
        .initCause(denial);
  }

  private EngineLink adopt(EngineLink link) {
    link.onLoss(reason -> current = null);
    link.send(SETUP, new ResultCollector());
    return link;
  }
}
