package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toSet;

import com.google.common.base.Suppliers;
import dev.keepopen.session.accounts.Privileges;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.engine.ServiceLink;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongPredicate;
import java.util.function.Supplier;

/**
 * Closes the links whose request or answer the network has lost, while the node is well. From here
 * they look like slow statements, but the engine knows that their threads have nothing to do.
 */
final class SilentLinks {
  private static final Duration INTERVAL = Duration.ofSeconds(10);

  private final ServiceLink service;
  private long lastRound = System.nanoTime();

  SilentLinks(ServiceLink service) {
    this.service = service;
  }

  /** Call it regularly; it does nothing until a round is due. */
  synchronized void tend(Supplier<List<PooledLink>> links) {
    long now = System.nanoTime();
    if (now - lastRound < INTERVAL.toNanos()) {
      return;
    }
    lastRound = now;
    // Asked only once a round, and only if some link is silent.
    Supplier<CompletableFuture<LongPredicate>> idleThreads =
        Suppliers.memoize(this::findIdleThreads);
    for (PooledLink pooled : links.get()) {
      EngineLink link = pooled.connection();
      link.stayedSilent()
          .thenCompose(silent -> silent ? idleThreads.get() : completedFuture(thread -> false))
          .thenCompose(
              idle -> idle.test(link.threadId()) ? link.stayedSilent() : completedFuture(false))
          .thenAccept(
              lost -> {
                if (lost) {
                  link.sever("the network has lost a request or its answer");
                  // The engine may never see the close, and would keep the thread's locks.
                  pooled.kill(LinkKiller.NOBODY);
                }
              });
    }
  }

  /** Those that have slept for half a round, or are gone. None if the engine's list is in doubt. */
  private CompletableFuture<LongPredicate> findIdleThreads() {
    return service
        .threadId()
        .thenCompose(
            own ->
                service.query(
                    "SELECT id FROM information_schema.processlist"
                        + (" WHERE (command <> 'Sleep' OR time < " + INTERVAL.toSeconds() / 2 + ")")
                        // Behind a proxy the ids in greetings are not the engine's.
                        + (" AND CONNECTION_ID() = " + own)))
        .thenCombine(
            Privileges.serviceHas("PROCESS", service),
            (rows, seesAll) -> {
              Set<Long> working = rows.stream().map(row -> row.longValue(0)).collect(toSet());
              return thread -> seesAll && !working.isEmpty() && !working.contains(thread);
            });
  }
}
