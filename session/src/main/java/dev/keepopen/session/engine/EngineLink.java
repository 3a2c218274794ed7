package dev.keepopen.session.engine;

import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.SqlError;
import io.netty.channel.EventLoop;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One connection to the engine. Unless a method says otherwise, call it on the link's loop. */
public interface EngineLink {
  /** The engine's id for this connection. Any thread may ask. */
  long threadId();

  /** The version string of the engine's greeting. */
  String serverVersion();

  /** Any thread may ask. */
  LinkOptions options();

  boolean allowsMultiStatements();

  /** Whether it is open with no answer outstanding. */
  boolean isIdle();

  /** Queues a command behind those not yet answered. Statement ids are the link's own. */
  void send(Command command, ResultSink sink);

  /** Writes the queued commands out. */
  void flush();

  /** Logs in anew, which drops all state. After a failure the link is closed. */
  CompletableFuture<Void> changeUser(Credential credential, String schema);

  /** Moves an idle link to a loop, and completes there. Any thread may call it. */
  CompletableFuture<Void> moveTo(EventLoop loop);

  /** Sets who is told, before any outstanding command fails, that the link has closed and why. */
  void onLoss(@Nullable Consumer<SqlError> listener);

  /** Any thread may call it. Completes once the link is closed, by either side. */
  CompletableFuture<Void> closed();

  /** Any thread may call it. */
  void close();

  /** Closes it, with a reason for the commands that fail. Any thread may call it. */
  void sever(String reason);

  /**
   * Whether it has been ready for an answer ever since the last call, and no byte has come. Any
   * thread may ask.
   */
  CompletableFuture<Boolean> stayedSilent();

  /** Sends one command at once and collects its answer. */
  default CompletableFuture<List<Result>> ask(Command command) {
    ResultCollector collector = new ResultCollector();
    send(command, collector);
    flush();
    return collector.results();
  }
}
