package dev.keepopen.server;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.util.concurrent.Futures;
import dev.keepopen.classic.endpoint.ClassicEndpoint;
import dev.keepopen.server.engine.EmbeddedEngine;
import dev.keepopen.server.files.DataDirectory;
import dev.keepopen.server.files.Failures;
import dev.keepopen.server.net.ProxyHeaders;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.LoadedIdentity;
import dev.keepopen.server.tls.SelfSigned;
import dev.keepopen.session.Login;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.core.SessionSettings;
import dev.keepopen.session.limits.ClientLimits;
import dev.keepopen.session.net.Transport;
import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.xserver.XEndpoint;
import io.netty.channel.EventLoopGroup;
import io.netty.handler.ssl.SslContext;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Supplier;

/** Puts a server together. What can fail quickly comes before what is slow. */
final class Assembly {
  private static final int SHUTDOWN_SECONDS = 10;

  private final Settings settings;
  private final Resources resources;
  private final GlobalVariables globals = Variables.defaults();
  private final Reloader reloader;
  private final Backend backend;
  private final SessionManager sessions;
  private final Listeners classic;
  private final Listeners x;
  private final Management management;

  /** Whether this returns or throws, the caller must close the resources. */
  Assembly(
      Settings settings, Reloader.Source source, Resources resources, Runnable onShutdownRequest)
      throws IOException, InterruptedException {
    this.settings = settings;
    this.resources = resources;
    settings.variables().forEach(globals::parseAndSet);
    for (InitScript script : settings.initScripts()) {
      script.checkReadable();
    }
    Identity own = settings.identity();
    LoadedIdentity loaded = own == null ? null : own.trusting(settings.clientAuthority()).load();
    Path path = settings.dataDirectory();
    DataDirectory directory =
        resources.add(path == null ? DataDirectory.temporary() : DataDirectory.open(path));
    Future<LoadedIdentity> chosen =
        loaded == null ? generateIdentity(directory) : completedFuture(loaded);

    EventLoopGroup loops = startLoops();
    classic = resources.add(new Listeners("", globals));
    classic.bind(loops, settings.bindAddress(), settings.classic());
    x = resources.add(new Listeners("mysqlx_", globals));
    x.bind(loops, settings.bindAddress(), settings.x());
    management =
        new Management(
            settings.management(),
            resources,
            directory,
            Futures.lazyTransform(chosen, LoadedIdentity::files));

    EmbeddedEngine embedded = null;
    if (settings.externalEngines().isEmpty()) {
      embedded = resources.add(EmbeddedEngine.start(directory, settings.embeddedEngine()));
      backend = Backend.of(embedded);
    } else {
      backend = Backend.of(settings.externalEngines());
    }
    sessions = startSessions(loops, onShutdownRequest);
    loaded = await(chosen, "");
    reloader =
        resources.add(
            new Reloader(
                source,
                loaded,
                () -> generatedIdentity(directory),
                globals,
                management,
                new EngineReload(settings, backend, sessions)));
    sessions.onCertificateReload(reloader::reloadCertificate);
    Supplier<SslContext> tls = () -> reloader.identity().serverContext();
    ClientLimits limits = new ClientLimits(globals);
    ClassicEndpoint classicEndpoint = new ClassicEndpoint(sessions, tls, limits);
    XEndpoint xEndpoint = new XEndpoint(sessions, tls, limits);
    sessions.addGlobalStatus(() -> XListenerStatus.of(x, reloader.identity()));
    runInitScripts();
    management.serve(sessions.operations(), reloader::reloadAll, List.of(classic, x));
    if (embedded != null) {
      embedded.accounts().markInitialized();
    }

    ProxyHeaders proxies = new ProxyHeaders(settings.proxies());
    // Added again, so that no client gets in while the sessions and the engine stop.
    resources.add(classic).accept(proxies.before(classicEndpoint::attach));
    resources.add(x).accept(proxies.before(xEndpoint::attach));
  }

  /** Generating a key takes about as long as starting the engine, so they run side by side. */
  private Future<LoadedIdentity> generateIdentity(DataDirectory directory) {
    FutureTask<LoadedIdentity> task =
        new FutureTask<>(
            () -> generatedIdentity(directory).trusting(settings.clientAuthority()).load());
    Thread thread = new Thread(task, "keepopen-certificate");
    thread.start();
    resources.onClose(thread::join);
    return task;
  }

  private Identity generatedIdentity(DataDirectory directory) throws IOException {
    return directory.isTemporary() && settings.externalEngines().isEmpty()
        ? SelfSigned.cached(settings.embeddedEngine().cache())
        : SelfSigned.ensureIn(directory.path());
  }

  private EventLoopGroup startLoops() {
    EventLoopGroup loops =
        Transport.best()
            .newEventLoops(
                Runtime.getRuntime().availableProcessors(), "keepopen-io", settings.untilJvmExit());
    resources.onClose(() -> loops.shutdownGracefully(0, SHUTDOWN_SECONDS, SECONDS).await());
    return loops;
  }

  private SessionManager startSessions(EventLoopGroup loops, Runnable onShutdownRequest)
      throws IOException, InterruptedException {
    SessionSettings session =
        new SessionSettings(
            loops,
            backend.nodes(),
            settings.externalEngines().isEmpty(),
            settings.engineConnections(),
            settings.connectionsPerAccount(),
            settings.engineWaitTimeout(),
            settings.strictSharing(),
            settings.cluster(),
            settings.embeddedEngine().mysqlMode(),
            settings.serverId(),
            globals,
            onShutdownRequest);
    SessionManager started =
        await(
            settings.waitForEngine()
                ? new EngineWait(classic, x).repeat(() -> SessionManager.start(session))
                : SessionManager.start(session),
            "cannot start on " + backend.name() + ": ");
    resources.onClose(() -> started.shutdown().get(SHUTDOWN_SECONDS, SECONDS));
    return started;
  }

  private void runInitScripts() throws IOException, InterruptedException {
    for (InitScript script : settings.initScripts()) {
      String password = backend.password();
      if (password == null) {
        throw new IOException("init scripts run as root, so root-password is needed");
      }
      script.run(sessions, Login.withPassword(backend.user(), password, ""));
    }
  }

  private static <T> T await(Future<T> future, String context)
      throws IOException, InterruptedException {
    try {
      return future.get();
    } catch (ExecutionException e) {
      throw new IOException(context + Failures.describe(e), e);
    }
  }

  Reloader reloader() {
    return reloader;
  }

  Backend backend() {
    return backend;
  }

  SessionManager sessions() {
    return sessions;
  }

  Management management() {
    return management;
  }

  int classicPort() {
    return classic.port();
  }

  int xPort() {
    return x.port();
  }
}
