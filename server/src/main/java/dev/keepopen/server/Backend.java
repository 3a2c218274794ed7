package dev.keepopen.server;

import static java.util.stream.Collectors.joining;

import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.server.engine.EmbeddedEngine;
import dev.keepopen.server.engine.EngineAccounts;
import dev.keepopen.server.engine.EngineUrl;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.session.cluster.NodeAddress;
import dev.keepopen.session.engine.Credential;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An engine as the rest of the server sees it, embedded or external.
 *
 * @param name what messages call it
 * @param user the account of init scripts and of the server's URLs
 * @param password that account's, if it is known
 * @param newPasswordFile where the password is kept, if this start generated it
 */
record Backend(
    String name,
    List<NodeAddress> nodes,
    String user,
    @Nullable String password,
    @Nullable Path newPasswordFile) {

  static Backend of(EmbeddedEngine engine) {
    EngineAccounts accounts = engine.accounts();
    return new Backend(
        "the embedded engine",
        List.of(
            new NodeAddress(
                "embedded",
                new ClassicLinkConnector(engine.address(), null),
                Credential.of(EngineAccounts.SERVICE_USER, accounts.servicePassword()))),
        "root",
        accounts.rootPassword(),
        accounts.newPasswordFile());
  }

  /** The first URL's account is the server's own. */
  static Backend of(List<EngineUrl> urls) throws IOException {
    List<NodeAddress> nodes = new ArrayList<>();
    for (EngineUrl url : urls) {
      nodes.add(node(url));
    }
    String name = "the engine at " + nodes.stream().map(NodeAddress::name).collect(joining(", "));
    return new Backend(name, nodes, urls.get(0).user(), urls.get(0).password(), null);
  }

  private static NodeAddress node(EngineUrl url) throws IOException {
    InetSocketAddress address =
        new InetSocketAddress(url.address().getHost(), url.address().getPort());
    if (address.isUnresolved()) {
      throw new IOException("cannot use the engine at " + url.address() + ": the host is unknown");
    }
    return new NodeAddress(
        url.address().toString(),
        new ClassicLinkConnector(address, tls(url)),
        Credential.of(url.user(), url.password()));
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

  @Override
  public String toString() {
    return name;
  }
}
