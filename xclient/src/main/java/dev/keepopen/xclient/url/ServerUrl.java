package dev.keepopen.xclient.url;

import static dev.keepopen.xclient.url.UrlParameters.check;
import static java.util.Objects.requireNonNullElse;

import dev.keepopen.proto.wire.Algorithm;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Where a server is and how to log in.
 *
 * @param password null if the URL has none
 * @param address a Unix socket, or a host that is not yet resolved
 * @param sslCa the certificates to trust; null for the JDK's
 * @param mechanism null to choose one by the connection
 * @param algorithms the compression algorithms to try, in order
 * @param connectTimeout for connecting and logging in together; zero for none
 */
public record ServerUrl(
    boolean xProtocol,
    String user,
    @Nullable String password,
    SocketAddress address,
    String schema,
    SslMode sslMode,
    @Nullable Path sslCa,
    @Nullable Mechanism mechanism,
    Demand compression,
    List<Algorithm> algorithms,
    Duration connectTimeout) {

  /** The X Protocol's ways to log in. */
  public enum Mechanism {
    PLAIN,
    MYSQL41,
    SHA256_MEMORY
  }

  /** How much a connection insists on compression. */
  public enum Demand {
    DISABLED,
    PREFERRED,
    REQUIRED
  }

  private static final String FORM =
      "a URL has the form mysqlx://user:password@host:port/schema, or the same with mysql://";

  private static final List<String> CLASSIC_PARAMETERS =
      List.of("ssl-mode", "ssl-ca", "connect-timeout");
  private static final List<String> X_PARAMETERS =
      List.of(
          "ssl-mode", "ssl-ca", "connect-timeout", "auth", "compression", "compression-algorithms");
  private static final List<Algorithm> BEST_FIRST =
      List.of(Algorithm.ZSTD_STREAM, Algorithm.LZ4_MESSAGE, Algorithm.DEFLATE_STREAM);

  /** Throws {@link IllegalArgumentException} with a message that never repeats the password. */
  public static ServerUrl parse(String text) {
    UrlParts url = UrlParts.parse(text, FORM);
    boolean x = url.scheme().equals("mysqlx");
    check(x || url.scheme().equals("mysql"), FORM);
    SocketAddress address = url.address(x ? 33060 : 3306);
    UrlParameters parameters = url.parameters(x ? X_PARAMETERS : CLASSIC_PARAMETERS);

    SslMode overTcp = x ? SslMode.REQUIRED : SslMode.PREFERRED;
    SslMode usual = address instanceof UnixDomainSocketAddress ? SslMode.DISABLED : overTcp;
    SslMode sslMode = parameters.sslMode(usual);
    check(
        sslMode != SslMode.VERIFY_IDENTITY || address instanceof InetSocketAddress,
        "a Unix socket has no host name to verify; use ssl-mode VERIFY_CA");

    List<Algorithm> algorithms = parameters.choices("compression-algorithms", Algorithm.class);
    String timeout = requireNonNullElse(parameters.text("connect-timeout"), "30000");
    check(timeout.matches("\\d{1,9}"), "connect-timeout is a number of milliseconds");
    return new ServerUrl(
        x,
        url.user("root"),
        url.password(),
        address,
        url.schema(),
        sslMode,
        parameters.sslCa(),
        parameters.choice("auth", Mechanism.class),
        requireNonNullElse(
            parameters.choice("compression", Demand.class),
            algorithms.isEmpty() ? Demand.DISABLED : Demand.REQUIRED),
        algorithms.isEmpty() ? BEST_FIRST : algorithms,
        Duration.ofMillis(Long.parseLong(timeout)));
  }

  /** Reads the trusted certificates. Null if TLS is disabled. */
  public @Nullable SslContext newTlsContext() {
    if (sslMode == SslMode.DISABLED) {
      return null;
    }
    SslContextBuilder tls =
        SslContextBuilder.forClient()
            .endpointIdentificationAlgorithm(sslMode == SslMode.VERIFY_IDENTITY ? "HTTPS" : null);
    try {
      if (!sslMode.verifies()) {
        tls.trustManager(InsecureTrustManagerFactory.INSTANCE);
      } else if (sslCa != null) {
        check(Files.isReadable(sslCa), "ssl-ca: cannot read " + sslCa);
        tls.trustManager(sslCa.toFile());
      }
      return tls.build();
    } catch (SSLException e) {
      throw new IllegalStateException("this JVM has no TLS", e);
    }
  }

  /** Looks the host up, which can block. An unknown host stays unresolved. */
  public SocketAddress resolve() {
    return address instanceof InetSocketAddress inet
        ? new InetSocketAddress(inet.getHostString(), inet.getPort())
        : address;
  }

  /** The server's address, for messages. */
  @Override
  public String toString() {
    return address instanceof InetSocketAddress inet
        ? inet.getHostString() + ":" + inet.getPort()
        : address.toString();
  }
}
