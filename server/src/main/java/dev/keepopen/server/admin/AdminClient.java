package dev.keepopen.server.admin;

import dev.keepopen.server.admin.v1.AdminGrpc;
import io.grpc.Channel;
import io.grpc.ClientInterceptors;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.grpc.netty.GrpcSslContexts;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContextBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslProvider;
import io.grpc.stub.MetadataUtils;
import java.io.IOException;
import java.security.cert.X509Certificate;

/** A connection to a server's admin API. */
public final class AdminClient implements AutoCloseable {
  private final ManagedChannel connection;
  private final Channel channel;

  /** Connects at the first call. */
  public AdminClient(AdminAccess access) throws IOException {
    SslContextBuilder tls =
        GrpcSslContexts.configure(SslContextBuilder.forClient(), SslProvider.JDK);
    X509Certificate certificate = access.certificate();
    if (certificate != null) {
      tls.trustManager(new PinnedCertificate(certificate));
    }
    connection =
        NettyChannelBuilder.forAddress(access.address().getHost(), access.address().getPort())
            .sslContext(tls.build())
            .proxyDetector(address -> null) // A web proxy cannot reach our loopback.
            .build();
    channel =
        ClientInterceptors.intercept(
            connection,
            MetadataUtils.newAttachHeadersInterceptor(TokenCheck.headers(access.token())));
  }

  /** Its calls carry the token. */
  public Channel channel() {
    return channel;
  }

  public AdminGrpc.AdminBlockingStub calls() {
    return AdminGrpc.newBlockingStub(channel);
  }

  @Override
  public void close() {
    connection.shutdownNow();
  }
}
