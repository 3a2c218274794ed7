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

/** An engine that is named by a URL. A reload can change all of that but the address. */
public final class ExternalEngine {
  private record Login(EngineUrl url, @Nullable SslContext tls) {}

  private final LinkConnector connector;
  private volatile Login login;

  /** Reads the URL's certificates, but neither resolves its host nor connects. */
  public ExternalEngine(EngineUrl url) throws IOException {
    login = new Login(url, tls(url));
    HostAndPort address = url.address();
    Function<InetAddress, LinkConnector> connectors =
        host ->
            (loop, options, credential, schema) ->
                new ClassicLinkConnector(
                        new InetSocketAddress(host, address.getPort()), login.tls())
                    .connect(loop, options, credential, schema);
    connector =
        InetAddresses.isInetAddress(address.getHost())
            ? connectors.apply(InetAddresses.forString(address.getHost()))
            : new NamedEngine(
                address,
                new HostLookup(address.getHost(), InetAddress::getAllByName),
                connectors,
                this::service);
  }

  public EngineUrl url() {
    return login.url();
  }

  public String name() {
    return url().address().toString();
  }

  public NodeAddress node() {
    return new NodeAddress(name(), connector, service());
  }

  /** New links get the account and the TLS settings of another with the same address. */
  public void takeSettingsOf(ExternalEngine other) {
    login = other.login;
  }

  private Credential service() {
    EngineUrl url = url();
    return Credential.of(url.user(), url.password());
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
