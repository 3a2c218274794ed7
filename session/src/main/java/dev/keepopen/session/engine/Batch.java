package dev.keepopen.session.engine;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/** Short commands of ours that share one round trip. Use it on the link's loop. */
public final class Batch {
  private static final Result NOTHING =
      new Result(List.of(), List.of(), Completion.of(new ServerStatus(0)));

  private final EngineLink link;
  private final EventLoop loop;
  private final boolean prepares;
  private final List<CompletableFuture<Result>> answers = new ArrayList<>();

  public Batch(EngineLink link, EventLoop loop) {
    this(link, loop, false);
  }

  private Batch(EngineLink link, EventLoop loop, boolean prepares) {
    this.link = link;
    this.loop = loop;
    this.prepares = prepares;
  }

  /**
   * One that runs its queries as prepared statements, which engines do not count toward
   * MAX_QUERIES_PER_HOUR. Each command waits for the answer to the one before.
   */
  public static Batch prepared(EngineLink link, EventLoop loop) {
    return new Batch(link, loop, true);
  }

  /** The command's first result. A failure counts only where the caller reads it. */
  @CanIgnoreReturnValue
  public CompletableFuture<Result> add(Command command) {
    CompletableFuture<Result> answer =
        (prepares ? afterTheLast(command) : queue(command))
            .thenApply(results -> results.isEmpty() ? NOTHING : results.get(0));
    answers.add(answer);
    return answer;
  }

  private CompletableFuture<List<Result>> queue(Command command) {
    ResultCollector collector = new ResultCollector();
    link.send(command, collector);
    return collector.results();
  }

  private CompletableFuture<List<Result>> afterTheLast(Command command) {
    return (answers.isEmpty() ? completedFuture(NOTHING) : answers.get(answers.size() - 1))
        .exceptionally(failure -> NOTHING)
        .thenCompose(
            last ->
                command instanceof Command.Query query ? execute(query.sql()) : link.ask(command));
  }

  private CompletableFuture<List<Result>> execute(Bytes sql) {
    ResultCollector preparation = new ResultCollector();
    link.send(new Command.Prepare(sql), preparation);
    link.flush();
    return preparation
        .statement()
        .thenCompose(
            statement -> {
              CompletableFuture<List<Result>> results =
                  queue(new Command.Execute(statement.id(), List.of(), false));
              link.send(new Command.CloseStatement(statement.id()), new DiscardingSink());
              link.flush();
              return results;
            });
  }

  @CanIgnoreReturnValue
  public CompletableFuture<Result> add(Bytes sql) {
    return add(new Command.Query(sql));
  }

  @CanIgnoreReturnValue
  public CompletableFuture<Result> add(String sql) {
    return add(new Command.Query(sql));
  }

  public boolean isEmpty() {
    return answers.isEmpty();
  }

  /** Completes once every command is answered. It fails only if the engine stalls. */
  public CompletableFuture<Void> send() {
    link.flush();
    return guard(
        link,
        loop,
        CompletableFuture.allOf(answers.toArray(CompletableFuture<?>[]::new))
            .exceptionally(failure -> null));
  }

  /** Closes the link if the work on it takes too long, which fails the future. */
  public static <T> CompletableFuture<T> guard(
      EngineLink link, EventLoop loop, CompletableFuture<T> work) {
    if (work.isDone()) {
      return work;
    }
    CompletableFuture<T> guarded = new CompletableFuture<>();
    AtomicBoolean stalled = new AtomicBoolean();
    long seconds = ServiceLink.TIMEOUT.toSeconds();
    ScheduledFuture<?> timeout =
        loop.schedule(
            () -> {
              stalled.set(true);
              link.close();
            },
            seconds,
            TimeUnit.SECONDS);
    work.whenComplete(
        (value, failure) -> {
          timeout.cancel(false);
          if (stalled.get()) {
            guarded.completeExceptionally(ErrorCode.ENGINE_STALLED.exception(seconds));
          } else if (failure != null) {
            guarded.completeExceptionally(failure);
          } else {
            guarded.complete(value);
          }
        });
    return guarded;
  }
}
