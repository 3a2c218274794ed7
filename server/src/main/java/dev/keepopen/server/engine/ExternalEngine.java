package dev.keepopen.server.engine;

import com.google.common.net.HostAndPort;
import com.google.common.net.InetAddresses;
import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.server.tls.LoadedIdentity;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.session.cluster.NodeAddress;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkConnector;
import dev.keepopen.xclient.url.SslMode;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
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
    SslMode mode = url.sslMode();
    if (mode == SslMode.DISABLED) {
      return null;
    }
    SslContextBuilder tls =
        SslContextBuilder.forClient()
            .endpointIdentificationAlgorithm(mode == SslMode.VERIFY_IDENTITY ? "HTTPS" : null);
    if (mode != SslMode.VERIFY_CA && mode != SslMode.VERIFY_IDENTITY) {
      tls.trustManager(InsecureTrustManagerFactory.INSTANCE);
    } else if (url.sslCa() != null) {
      tls.trustManager(Pem.readCertificates(url.sslCa()));
    }
    if (url.client() != null) {
      LoadedIdentity client = url.client().load();
      tls.keyManager(client.key(), client.chain());
    }
    return tls.build();
  }
}
