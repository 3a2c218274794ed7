package dev.keepopen.server;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.Futures;
import dev.keepopen.server.admin.AdminServer;
import dev.keepopen.server.admin.AdminSettings;
import dev.keepopen.server.files.DataDirectory;
import dev.keepopen.server.files.Failures;
import dev.keepopen.server.metrics.MetricsEndpoint;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.LoadedIdentity;
import dev.keepopen.session.net.Transport;
import dev.keepopen.session.operations.Operations;
import io.netty.channel.EventLoopGroup;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a server offers its operators: the admin API, metrics, and an orderly end. */
final class Management {
  /** Null turns a port off. */
  record Options(
      @Nullable AdminSettings admin, @Nullable InetSocketAddress metrics, Duration shutdownGrace) {}

  private final Options settings;
  private final Resources resources;
  private final @Nullable Listener metrics;
  // Made on first use: keepopen-test has no HTTP codec.
  private @Nullable MetricsEndpoint metricsEndpoint;
  private final @Nullable Future<AdminServer> startingAdmin;
  private volatile @Nullable AdminServer admin;

  /** Binds the ports. Loading gRPC is slow, so that goes on while the engine starts. */
  Management(
      Options settings, Resources resources, DataDirectory directory, Future<Identity> identity)
      throws IOException {
    this.settings = settings;
    this.resources = resources;
    InetSocketAddress metricsAddress = settings.metrics();
    metrics = metricsAddress == null ? null : bindMetrics(metricsAddress);
    AdminSettings api = settings.admin();
    startingAdmin =
        api == null
            ? null
            : inBackground(() -> new AdminServer(api, identity.get(), directory.path()));
  }

  private Listener bindMetrics(InetSocketAddress address) throws IOException {
    EventLoopGroup loop = Transport.best().newEventLoops(1, "keepopen-metrics", true);
    resources.onClose(() -> loop.shutdownGracefully(0, 1, SECONDS).await());
    Listener listener = resources.add(new Listener(loop, address, "metrics-port"));
    metricsEndpoint = new MetricsEndpoint();
    listener.accept(metricsEndpoint::attach); // A slow start must not look like a dead process.
    return listener;
  }

  private Future<AdminServer> inBackground(Callable<AdminServer> start) {
    FutureTask<AdminServer> task = new FutureTask<>(start);
    new Thread(task, "keepopen-admin-start").start();
    resources.onClose(
        () -> {
          try {
            task.get().close();
          } catch (ExecutionException neverStarted) {
            // serve() reports it, unless something else failed first.
          }
        });
    return task;
  }

  /** What is added to the resources after this is closed before the sessions get their grace. */
  void serve(
      Operations operations,
      Supplier<CompletableFuture<List<String>>> reload,
      List<Listeners> endpoints)
      throws IOException, InterruptedException {
    if (metrics != null) {
      requireNonNull(metricsEndpoint).serve(operations);
      resources.add(metrics);
    }
    if (startingAdmin != null) {
      try {
        AdminServer started = resources.add(startingAdmin.get());
        started.serve(operations, reload);
        admin = started;
      } catch (ExecutionException e) {
        throw new IOException(Failures.describe(e), e);
      }
    }
    resources.onClose(
        () -> {
          if (metricsEndpoint != null) {
            metricsEndpoint.announceShutdown();
          }
          if (admin != null) {
            admin.announceShutdown();
          }
          long deadline = System.nanoTime() + settings.shutdownGrace().toNanos();
          operations.quiesce(settings.shutdownGrace()).get();
          for (Listeners endpoint : endpoints) {
            endpoint.awaitSent(deadline);
          }
        });
  }

  /** The admin API presents the same certificate as the endpoints. */
  void useCertificate(LoadedIdentity identity) throws IOException {
    if (startingAdmin != null) {
      requireNonNull(Futures.getChecked(startingAdmin, IOException.class)).useCertificate(identity);
    }
  }

  Optional<InetSocketAddress> adminAddress() {
    AdminSettings api = settings.admin();
    return api == null || admin == null
        ? Optional.empty()
        : Optional.of(new InetSocketAddress(api.address().getAddress(), admin.port()));
  }

  Optional<InetSocketAddress> metricsAddress() {
    InetSocketAddress wanted = settings.metrics();
    return wanted == null || metrics == null
        ? Optional.empty()
        : Optional.of(new InetSocketAddress(wanted.getAddress(), metrics.port()));
  }
}
