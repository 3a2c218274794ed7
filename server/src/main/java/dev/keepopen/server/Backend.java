package dev.keepopen.server;

import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.server.engine.EmbeddedEngine;
import dev.keepopen.server.engine.EngineAccounts;
import dev.keepopen.server.engine.EngineUrl;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.session.engine.Credential;
import dev.keepopen.session.engine.LinkConnector;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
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
    LinkConnector connector,
    Credential service,
    String user,
    @Nullable String password,
    @Nullable Path newPasswordFile) {

  static Backend of(EmbeddedEngine engine) {
    EngineAccounts accounts = engine.accounts();
    return new Backend(
        "the embedded engine",
        new ClassicLinkConnector(engine.address(), null),
        Credential.of(EngineAccounts.SERVICE_USER, accounts.servicePassword()),
        "root",
        accounts.rootPassword(),
        accounts.newPasswordFile());
  }

  static Backend of(EngineUrl url) throws IOException {
    InetSocketAddress address =
        new InetSocketAddress(url.address().getHost(), url.address().getPort());
    String name = "the engine at " + url.address();
    if (address.isUnresolved()) {
      throw new IOException("cannot use " + name + ": the host is unknown");
    }
    return new Backend(
        name,
        new ClassicLinkConnector(address, tls(url)),
        Credential.of(url.user(), url.password()),
        url.user(),
        url.password(),
        null);
  }

  private static @Nullable SslContext tls(EngineUrl url) throws IOException {
    return switch (url.sslMode()) {
      case DISABLED -> null;
      case REQUIRED -> ClassicLinkConnector.unverifiedTls();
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
