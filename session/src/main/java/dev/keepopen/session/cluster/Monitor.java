package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.Interner;
import com.google.common.collect.Interners;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.engine.VariableCatalog;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.errors.ErrorCode;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Learns what one engine offers, and watches its health and its variables' defaults. */
final class Monitor {
  private static final Logger LOG = LoggerFactory.getLogger(Monitor.class);

  /** Images refer to the defaults they started from, so equal ones are one object, on any node. */
  private static final Interner<VariableValues> DEFAULTS = Interners.newWeakInterner();

  /** What stays the same while an engine runs. Without a catalog no session can leave a link. */
  private record Features(long threadId, LockView locks, @Nullable VariableCatalog catalog) {}

  /**
   * The outcome of a check that reached the engine.
   *
   * @param connection differs for each connection that the checks have used
   * @param defaults what a new session's variables are
   * @param packetLimit what a new connection keeps as its {@code max_allowed_packet}
   */
  record Finding(
      int connection,
      LockView locks,
      @Nullable VariableValues defaults,
      long packetLimit,
      Membership membership) {}

  private final String name;
  private final ServiceLink link;
  private final BooleanSupplier hasPeers;
  private final ChangeWatch changes;
  private volatile @Nullable Features features;
  private @Nullable VariableValues lastDefaults;
  private int connections;

  Monitor(String name, ServiceLink link, BooleanSupplier hasPeers, ChangeWatch changes) {
    this.changes = changes;
    this.name = name;
    this.link = link;
    this.hasPeers = hasPeers;
  }

  CompletableFuture<Finding> check() {
    return link.threadId()
        .thenCompose(this::features)
        .thenCompose(this::inspect)
        .whenComplete(
            (finding, failure) -> {
              if (failure != null) {
                features = null;
              }
            });
  }

  /** True also while the engine's variables are unknown. */
  boolean isSystemVariable(String name) {
    Features known = features;
    return !name.isEmpty() && (known == null || known.catalog == null || known.catalog.has(name));
  }

  void close() {
    link.close();
  }

  /** A new connection may lead to an engine that was restarted with other options. */
  private CompletableFuture<Features> features(long threadId) {
    Features known = features;
    if (known != null && known.threadId == threadId) {
      return completedFuture(known);
    }
    changes.restart();
    connections++;
    lastDefaults = null;
    return link.serverVersion()
        .thenCompose(version -> VariableCatalog.probe(link, Dialect.of(version)))
        .exceptionally(this::withoutCatalog)
        .thenCompose(
            catalog ->
                LockView.probe(link)
                    .thenApply(locks -> features = new Features(threadId, locks, catalog)));
  }

  private @Nullable VariableCatalog withoutCatalog(Throwable failure) {
    if (Cluster.isNodeFailure(failure)) {
      throw new CompletionException(ErrorCode.unwrap(failure));
    }
    LOG.warn("{} {}", Ability.LIST_VARIABLES.describeLack(name), ServiceLink.detail(failure));
    return null;
  }

  private CompletableFuture<Finding> inspect(Features known) {
    VariableCatalog catalog = known.catalog;
    List<Command> commands = new ArrayList<>();
    commands.add(new Command.Reset()); // The session's variables take the global values.
    commands.add(
        new Command.Query(
            "SELECT "
                + (catalog == null ? "0" : catalog.expression())
                + " v, @@GLOBAL.max_allowed_packet LIMIT 1"));
    commands.add(ServiceLink.SETUP);
    commands.add(ChangeWatch.COUNTERS);
    boolean oneOfSeveral = hasPeers.getAsBoolean();
    if (oneOfSeveral) {
      commands.addAll(Membership.QUERIES);
    }
    return link.run(commands)
        .thenCompose(results -> changes.update(results.get(3).rows()).thenApply(seen -> results))
        .thenCompose(
            results ->
                (oneOfSeveral
                        ? Membership.read(results.subList(4, results.size()), link)
                        : completedFuture(Membership.ALONE))
                    .thenApply(
                        membership -> finding(known, results.get(1).rows().get(0), membership)));
  }

  private Finding finding(Features known, TextRow settings, Membership membership) {
    Bytes packed = settings.bytes(0); // NULL while the values exceed max_allowed_packet.
    if (known.catalog != null && packed != null) {
      lastDefaults = DEFAULTS.intern(known.catalog.parse(packed));
    }
    return new Finding(connections, known.locks, lastDefaults, settings.longValue(1), membership);
  }
}
