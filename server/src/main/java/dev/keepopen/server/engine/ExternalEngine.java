package dev.keepopen.server.engine;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.session.cluster.NodeAddress;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkConnector;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Turns an engine's URL into a node that links can be opened to. */
public final class ExternalEngine {
  private ExternalEngine() {}

  /** Reads the URL's certificates, but neither resolves its host nor connects. */
  public static NodeAddress node(EngineUrl url) throws IOException {
    SslContext tls = tls(url);
    HostAndPort address = url.address();
    Credential service = Credential.of(url.user(), url.password());
    Function<InetAddress, LinkConnector> connectors =
        host -> new ClassicLinkConnector(new InetSocketAddress(host, address.getPort()), tls);
    LinkConnector connector =
        InetAddresses.isInetAddress(address.getHost())
            ? connectors.apply(InetAddresses.forString(address.getHost()))
            : new NamedEngine(
                address,
                new HostLookup(address.getHost(), InetAddress::getAllByName),
                connectors,
                service);
    return new NodeAddress(address.toString(), connector, service);
  }

  private static @Nullable SslContext tls(EngineUrl url) throws IOException {
    return switch (url.sslMode()) {
      case DISABLED -> null;
      case PREFERRED, REQUIRED -> ClassicLinkConnector.unverifiedTls();
      case VERIFY_CA -> trusting(url.sslCa()).endpointIdentificationAlgorithm(null).build();
      case VERIFY_IDENTITY ->
          trusting(url.sslCa()).endpointIdentificationAlgorithm("HTTPS").build();
    };
  }

  private static SslContextBuilder trusting(@Nullable Path authority) throws IOException {
    SslContextBuilder tls = SslContextBuilder.forClient();
    return authority == null ? tls : tls.trustManager(Pem.readCertificates(authority));
  }
}
