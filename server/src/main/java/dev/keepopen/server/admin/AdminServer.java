package dev.keepopen.server.admin;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import dev.keepopen.server.admin.v1.AdminGrpc;
import dev.keepopen.server.net.Addresses;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.LoadedIdentity;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.session.operations.Operations;
import io.grpc.BindableService;
import io.grpc.Server;
import io.grpc.ServerInterceptors;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.netty.shaded.io.grpc.netty.GrpcSslContexts;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContextBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslProvider;
import io.grpc.protobuf.services.HealthStatusManager;
import io.grpc.protobuf.services.ProtoReflectionService;
import io.grpc.protobuf.services.ProtoReflectionServiceV1;
import io.grpc.util.AdvancedTlsX509KeyManager;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** The admin API's port: TLS, the token, and gRPC's standard health and reflection services. */
public final class AdminServer implements AutoCloseable {
  private static final int LARGEST_REQUEST = 64 * 1024;
  private static final int CALLS_PER_CONNECTION = 100;

  private final CompletableFuture<Operations> ready = new CompletableFuture<>();
  private final HealthStatusManager health = new HealthStatusManager();
  // No call blocks. What is submitted after the end has nobody left to answer.
  private final ExecutorService executor =
      new ThreadPoolExecutor(
          1,
          1,
          0,
          SECONDS,
          new LinkedBlockingQueue<>(),
          new DefaultThreadFactory("keepopen-admin", true),
          new ThreadPoolExecutor.DiscardPolicy());
  private final CompletableFuture<Supplier<CompletableFuture<List<String>>>> reload =
      new CompletableFuture<>();
  private final AdminService service =
      new AdminService(ready, () -> reload.thenCompose(Supplier::get), executor);
  private final AdvancedTlsX509KeyManager keys = new AdvancedTlsX509KeyManager();
  private final Path dataDirectory;
  private final Server server;
  private final int port;
  private AdminAccess access;
  private boolean published;

  /** Binds the port. Calls wait for {@link #serve}. */
  public AdminServer(AdminSettings settings, Identity identity, Path dataDirectory)
      throws IOException {
    this.dataDirectory = dataDirectory;
    String token = Objects.requireNonNullElseGet(settings.token(), AdminServer::randomToken);
    List<X509Certificate> chain = Pem.readCertificates(identity.certificate());
    keys.updateIdentityCredentials(
        chain.toArray(X509Certificate[]::new), Pem.readKey(identity.key()));
    SslContextBuilder tls = SslContextBuilder.forServer(keys);
    setHealth(ServingStatus.NOT_SERVING);
    server =
        NettyServerBuilder.forAddress(settings.address())
            .sslContext(GrpcSslContexts.configure(tls, SslProvider.JDK).build())
            .executor(executor)
            .maxInboundMessageSize(LARGEST_REQUEST)
            .maxConcurrentCallsPerConnection(CALLS_PER_CONNECTION)
            .maxConnectionIdle(5, TimeUnit.MINUTES)
            .addService(ServerInterceptors.intercept(service, new EarlyHeaders()))
            .addService(health.getHealthService())
            .addService(ProtoReflectionServiceV1.newInstance())
            .addService(olderReflection())
            .intercept(new TokenCheck(token))
            .build();
    try {
      server.start();
    } catch (IOException e) {
      server.shutdownNow();
      executor.shutdown();
      throw Addresses.cannotListen(settings.address(), "admin-port", Throwables.getRootCause(e));
    }
    port = server.getPort();
    InetSocketAddress bound = new InetSocketAddress(settings.address().getAddress(), port);
    access = new AdminAccess(Addresses.reachable(bound), token, chain.get(0));
  }

  public int port() {
    return port;
  }

  /** Answers calls from now on, and tells local callers where. */
  public synchronized void serve(
      Operations operations, Supplier<CompletableFuture<List<String>>> reloading)
      throws IOException {
    reload.complete(reloading);
    ready.complete(operations);
    setHealth(ServingStatus.SERVING);
    access.writeTo(dataDirectory);
    published = true;
  }

  /** New connections get this certificate, and local callers are told to expect it. */
  public synchronized void useCertificate(LoadedIdentity identity) throws IOException {
    access = new AdminAccess(access.address(), access.token(), identity.chain().get(0));
    if (published) {
      access.writeCertificateTo(dataDirectory);
    }
    keys.updateIdentityCredentials(
        identity.chain().toArray(X509Certificate[]::new), identity.key());
  }

  /** Turns health checks to NOT_SERVING. Other calls go on. */
  public void announceShutdown() {
    setHealth(ServingStatus.NOT_SERVING);
  }

  @Override
  public void close() throws IOException {
    announceShutdown();
    server.shutdown();
    service.endWatches();
    try {
      if (!server.awaitTermination(1, SECONDS)) {
        server.shutdownNow().awaitTermination(5, SECONDS);
      }
    } catch (InterruptedException e) {
      server.shutdownNow();
      Thread.currentThread().interrupt();
    }
    executor.shutdown();
    synchronized (this) {
      published = false;
      AdminAccess.removeFrom(dataDirectory);
    }
  }

  private void setHealth(ServingStatus status) {
    health.setStatus(HealthStatusManager.SERVICE_NAME_ALL_SERVICES, status);
    health.setStatus(AdminGrpc.SERVICE_NAME, status);
  }

  @SuppressWarnings("deprecation") // Many tools still ask for v1alpha alone.
  private static BindableService olderReflection() {
    return ProtoReflectionService.newInstance();
  }

  private static String randomToken() {
    byte[] bytes = new byte[24];
    new SecureRandom().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }
}
