package dev.keepopen.session.engine;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A link of the service account, for housekeeping alone. It connects when needed. Safe to use from
 * any thread; its futures complete on its own loop.
 */
public final class ServiceLink {
  private static final Duration TIMEOUT = Duration.ofSeconds(15);
  private static final Command SETUP =
      new Command.Query(
          "SET sql_mode = '', autocommit = 1, sql_select_limit = 18446744073709551615");

  private final LinkConnector connector;
  private final Credential credential;
  private final EventLoop loop;
  private @Nullable CompletableFuture<EngineLink> current;
  private boolean closed;

  public ServiceLink(LinkConnector connector, Credential credential, EventLoop loop) {
    this.connector = connector;
    this.credential = credential;
    this.loop = loop;
  }

  /** The rows of a statement that does no harm if it runs twice. */
  public CompletableFuture<List<TextRow>> query(Bytes sql) {
    return attempt(sql)
        .exceptionallyCompose(
            failure -> ErrorCode.LINK_LOST.matches(failure) ? attempt(sql) : failedFuture(failure));
  }

  public CompletableFuture<List<TextRow>> query(String sql) {
    return query(Bytes.utf8(sql));
  }

  /** Runs a statement at most once. */
  public CompletableFuture<List<TextRow>> attempt(Bytes sql) {
    return link().thenCompose(link -> ask(link, sql));
  }

  public CompletableFuture<String> serverVersion() {
    return link().thenApply(EngineLink::serverVersion);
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

  private CompletableFuture<List<TextRow>> ask(EngineLink link, Bytes sql) {
    CompletableFuture<List<TextRow>> rows = new CompletableFuture<>();
    loop.execute(
        () -> {
          ScheduledFuture<?> timeout =
              loop.schedule(link::close, TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
          link.ask(new Command.Query(sql))
              .whenComplete(
                  (results, failure) -> {
                    timeout.cancel(false);
                    if (failure == null) {
                      rows.complete(results.get(0).rows());
                    } else {
                      rows.completeExceptionally(failure);
                    }
                  });
        });
    return rows;
  }

  private CompletableFuture<EngineLink> link() {
    return CompletableFuture.supplyAsync(this::currentOrNew, loop).thenCompose(link -> link);
  }

  private CompletableFuture<EngineLink> currentOrNew() {
    if (closed) {
      return failedFuture(ErrorCode.SERVER_SHUTDOWN.exception());
    }
    if (current == null || current.isCompletedExceptionally()) {
      current = connector.connect(loop, LinkOptions.PLAIN, credential, "").thenApply(this::adopt);
    }
    return current;
  }

  private EngineLink adopt(EngineLink link) {
    link.onLoss(reason -> current = null);
    link.send(SETUP, new ResultCollector());
    return link;
  }
}
