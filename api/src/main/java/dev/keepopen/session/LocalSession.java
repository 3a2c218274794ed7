package dev.keepopen.session;

import static com.google.common.base.Preconditions.checkState;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * A session for code in the server's own JVM: no socket and no encoding. It counts as a client on
 * localhost. Its methods may be called from any thread but an event loop, and they block.
 */
public final class LocalSession implements AutoCloseable {
  private final EventLoop loop;
  private final Session session;
  private volatile boolean alive = true;

  private LocalSession(SessionEngine engine) {
    loop = engine.eventLoops().next();
    session = engine.newSession(new LocalClient());
  }

  /** Logs in, or throws a {@link SqlException}. */
  public static LocalSession open(SessionEngine engine, Login login) {
    LocalSession local = new LocalSession(engine);
    try {
      local.run(new Command.LogIn(login));
      return local;
    } catch (RuntimeException refused) {
      local.close();
      throw refused;
    }
  }

  public int id() {
    return session.id();
  }

  /** Runs one statement and gives its first result. An error is a {@link SqlException}. */
  @CanIgnoreReturnValue
  public Result query(String sql) {
    return run(new Command.Query(sql)).get(0);
  }

  public Prepared prepare(String sql) {
    ResultCollector collector = new ResultCollector();
    execute(new Command.Prepare(Bytes.utf8(sql)), collector);
    return await(collector.statement());
  }

  /** Runs any command and gives all its results. An error is a {@link SqlException}. */
  @CanIgnoreReturnValue
  public List<Result> run(Command command) {
    ResultCollector collector = new ResultCollector();
    execute(command, collector);
    return await(collector.results());
  }

  /**
   * Streams a command's answer into a sink, on the session's event loop. This does not block. Once
   * the server has stopped, the sink gets error 1053 on the caller's thread.
   */
  public void execute(Command command, ResultSink sink) {
    try {
      loop.execute(() -> session.execute(command, sink));
    } catch (RejectedExecutionException stopped) {
      sink.error(new SqlError(1053, "08S01", "Server shutdown in progress"));
      sink.done();
    }
  }

  /** Rolls back and ends the session. */
  @Override
  public void close() {
    if (alive && !loop.isShuttingDown()) {
      loop.submit(session::close).syncUninterruptibly();
    }
    alive = false;
  }

  private <T> T await(CompletableFuture<T> answer) {
    checkState(!loop.inEventLoop(), "waiting here would block the session's own event loop");
    try {
      return answer.join();
    } catch (CompletionException failure) {
      if (failure.getCause() instanceof SqlException refusal) {
        throw new SqlException(refusal.error()); // With the caller's stack trace.
      }
      throw failure;
    }
  }

  private final class LocalClient implements Client {
    @Override
    public EventLoop eventLoop() {
      return loop;
    }

    @Override
    public @Nullable InetSocketAddress address() {
      return null;
    }

    @Override
    public Set<Capability> capabilities() {
      return EnumSet.of(Capability.MULTI_RESULTS, Capability.OWN_IDLE_TIMEOUT);
    }

    @Override
    public boolean isAlive() {
      return alive;
    }

    @Override
    public void sessionEnded(SqlError reason) {
      alive = false;
    }
  }
}
