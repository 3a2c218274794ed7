package dev.keepopen.xclient;

import com.google.protobuf.MessageLite;
import io.netty.channel.EventLoop;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An {@link XClient} whose calls wait for their replies, and throw {@link XException}. */
public final class BlockingClient implements AutoCloseable {
  private final XClient client;
  private final EventLoop loop;

  BlockingClient(XClient client, EventLoop loop) {
    this.client = client;
    this.loop = loop;
  }

  public static BlockingClient connect(String url) {
    return await(XClient.to(url).connect()).blocking();
  }

  /**
   * Waits for any future of this library, and throws its failure unwrapped. An interrupt ends the
   * wait, but not the request, with a {@link CompletionException} and stays set.
   */
  public static <T> T await(CompletableFuture<T> future) {
    try {
      return future.get();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof RuntimeException cause
          ? cause
          : new CompletionException(e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CompletionException(e);
    }
  }

  public Reply sql(String statement, @Nullable Object... arguments) {
    return execute(Requests.sql(statement, arguments));
  }

  public Reply execute(MessageLite request) {
    return call(() -> client.execute(request));
  }

  /** The sink still runs on the event loop. */
  public Reply stream(MessageLite request, RowSink sink) {
    return call(() -> client.stream(request, sink));
  }

  public boolean supports(String fieldChain) {
    return call(() -> client.supports(fieldChain));
  }

  public void reset() {
    call(client::reset);
  }

  /** For pipelining, and all else that this class lacks. */
  public XClient async() {
    return client;
  }

  @Override
  public void close() {
    client.close();
    call(client::closed);
  }

  private <T> T call(Supplier<CompletableFuture<T>> request) {
    if (loop.inEventLoop()) {
      throw new IllegalStateException("waiting on the connection's event loop would never end");
    }
    return await(request.get());
  }
}
