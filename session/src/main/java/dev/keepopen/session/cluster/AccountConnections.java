package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Result;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.LinkConnector;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Short connections to one node as a client's own account, beside the pools. They run one at a
 * time, so they take at most one of the engine's connections. Safe to use from any thread.
 */
public final class AccountConnections {
  private final LinkConnector connector;
  private final EventLoop loop;
  private CompletableFuture<?> last = completedFuture(null);

  AccountConnections(LinkConnector connector, EventLoop loop) {
    this.connector = connector;
    this.loop = loop;
  }

  /** Fails as the engine refuses the login. */
  public CompletableFuture<Void> tryLogin(SharedLogin login) {
    return use(login, link -> completedFuture(null));
  }

  CompletableFuture<Void> run(SharedLogin login, String sql) {
    return use(
        login,
        link -> {
          Batch batch = login.newBatch(link, loop);
          CompletableFuture<Result> result = batch.add(sql);
          return batch.send().thenRun(result::join);
        });
  }

  private synchronized CompletableFuture<Void> use(
      SharedLogin login, Function<EngineLink, CompletableFuture<Void>> work) {
    CompletableFuture<Void> done =
        last.thenComposeAsync(
                before -> connector.connect(loop, login.options(), login.credential(), ""), loop)
            .thenComposeAsync(
                link -> work.apply(link).whenComplete((result, failure) -> link.close()), loop);
    last = done.exceptionally(failure -> null);
    return done;
  }
}
