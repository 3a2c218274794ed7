package dev.keepopen.server.engine;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;

/** Resolves one name, off the caller's thread. Safe to use from any thread. */
final class HostLookup {
  /** After this long, the last answer stands in for one that is slow to come. */
  private static final long PATIENCE_MILLIS = 500;

  private static final Executor THREADS =
      Executors.newCachedThreadPool(new DefaultThreadFactory("keepopen-dns", true));

  /** It may block. */
  interface Resolver {
    InetAddress[] resolve(String host) throws UnknownHostException;
  }

  private final String host;
  private final Resolver resolver;
  private volatile List<InetAddress> last = List.of();
  private CompletableFuture<List<InetAddress>> running = completedFuture(List.of());

  HostLookup(String host, Resolver resolver) {
    this.host = host;
    this.resolver = resolver;
  }

  /** The last answer if there is no new one; empty if there never was one. It never fails. */
  synchronized CompletableFuture<List<InetAddress>> addresses() {
    if (running.isDone()) {
      running = CompletableFuture.supplyAsync(this::resolve, THREADS);
    }
    List<InetAddress> known = last;
    return known.isEmpty()
        ? running.copy()
        : running.copy().completeOnTimeout(known, PATIENCE_MILLIS, MILLISECONDS);
  }

  List<InetAddress> lastAnswer() {
    return last;
  }

  private List<InetAddress> resolve() {
    try {
      last = List.of(resolver.resolve(host));
    } catch (UnknownHostException unknown) {
      // An outage of DNS is none of the engine.
    }
    return last;
  }
}
