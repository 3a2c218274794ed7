package dev.keepopen.session.engine;

import static com.google.common.collect.ImmutableSet.toImmutableSet;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.channel.EventLoop;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** Opens the links to one engine, and so knows which of its threads are ours. Thread-safe. */
public final class LinkThreads implements LinkConnector {
  /** The engine lists a thread for a moment after its link has closed. */
  private static final int LINGER_SECONDS = 10;

  private final LinkConnector connector;
  private final Set<CompletableFuture<Long>> threads = ConcurrentHashMap.newKeySet();

  public LinkThreads(LinkConnector connector) {
    this.connector = connector;
  }

  @Override
  @SuppressWarnings("CollectionUndefinedEquality") // A future is known by its identity.
  public CompletableFuture<EngineLink> connect(
      EventLoop loop, LinkOptions options, Credential credential, String schema) {
    CompletableFuture<Long> thread = new CompletableFuture<>();
    Runnable forget = () -> threads.remove(thread);
    threads.add(thread);
    CompletableFuture<EngineLink> opened = connector.connect(loop, options, credential, schema);
    opened.whenComplete(
        (link, failure) -> {
          if (failure == null) {
            thread.complete(link.threadId());
            link.closed().thenRun(() -> loop.schedule(forget, LINGER_SECONDS, SECONDS));
          } else {
            thread.complete(0L);
            forget.run();
          }
        });
    return opened;
  }

  /** It waits for the links that are logging in, which the engine may list already. */
  public CompletableFuture<Set<Long>> ids() {
    List<CompletableFuture<Long>> known = List.copyOf(threads);
    return CompletableFuture.allOf(known.toArray(CompletableFuture<?>[]::new))
        .thenApply(all -> known.stream().map(CompletableFuture::join).collect(toImmutableSet()));
  }
}
