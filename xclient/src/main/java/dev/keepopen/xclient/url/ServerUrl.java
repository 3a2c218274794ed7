package dev.keepopen.xclient.url;

import static dev.keepopen.xclient.url.UrlParameters.check;
import static dev.keepopen.xclient.url.UrlParameters.decode;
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
import java.util.regex.Matcher;
import java.util.regex.Pattern;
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

  // The password reaches to the last @ before the host, so only a % in it must be encoded.
  private static final Pattern URL =
      Pattern.compile(
          "(?<scheme>(?i:mysqlx?))://(?:(?<user>[^:/]+?)(?::(?<password>.*))?@)?"
              + "(?:\\((?<socket>[^)]+)\\)|(?<host>[\\w.%-]+|\\[[\\p{XDigit}:.]+])(?::(?<port>\\d{1,5}))?)"
              + "(?:/(?<schema>[^?/]*))?(?:\\?(?<query>.*))?");
  private static final List<String> CLASSIC_PARAMETERS =
      List.of("ssl-mode", "ssl-ca", "connect-timeout");
  private static final List<String> X_PARAMETERS =
      List.of(
          "ssl-mode", "ssl-ca", "connect-timeout", "auth", "compression", "compression-algorithms");
  private static final List<Algorithm> BEST_FIRST =
      List.of(Algorithm.ZSTD_STREAM, Algorithm.LZ4_MESSAGE, Algorithm.DEFLATE_STREAM);

  /** Throws {@link IllegalArgumentException} with a message that never repeats the password. */
  public static ServerUrl parse(String text) {
    Matcher url = URL.matcher(text.strip());
    check(
        url.matches(),
        "a URL has the form mysqlx://user:password@host:port/schema, or the same with mysql://");
    boolean x = url.group("scheme").equalsIgnoreCase("mysqlx");
    SocketAddress address = address(url, x ? "33060" : "3306");
    UrlParameters parameters =
        new UrlParameters(
            requireNonNullElse(url.group("query"), ""), x ? X_PARAMETERS : CLASSIC_PARAMETERS);

    String ca = parameters.text("ssl-ca");
    SslMode overTcp = x ? SslMode.REQUIRED : SslMode.PREFERRED;
    SslMode usual = address instanceof UnixDomainSocketAddress ? SslMode.DISABLED : overTcp;
    SslMode sslMode =
        requireNonNullElse(
            parameters.choice("ssl-mode", SslMode.class),
            ca == null ? usual : SslMode.VERIFY_IDENTITY);
    check(ca == null || sslMode.verifies(), "ssl-ca needs ssl-mode VERIFY_CA or VERIFY_IDENTITY");
    check(
        sslMode != SslMode.VERIFY_IDENTITY || address instanceof InetSocketAddress,
        "a Unix socket has no host name to verify; use ssl-mode VERIFY_CA");

    List<Algorithm> algorithms = parameters.choices("compression-algorithms", Algorithm.class);
    String timeout = requireNonNullElse(parameters.text("connect-timeout"), "30000");
    check(timeout.matches("\\d{1,9}"), "connect-timeout is a number of milliseconds");
    return new ServerUrl(
        x,
        decode(requireNonNullElse(url.group("user"), "root")),
        url.group("password") == null ? null : decode(url.group("password")),
        address,
        decode(requireNonNullElse(url.group("schema"), "")),
        sslMode,
        ca == null ? null : Path.of(ca),
        parameters.choice("auth", Mechanism.class),
        requireNonNullElse(
            parameters.choice("compression", Demand.class),
            algorithms.isEmpty() ? Demand.DISABLED : Demand.REQUIRED),
        algorithms.isEmpty() ? BEST_FIRST : algorithms,
        Duration.ofMillis(Long.parseLong(timeout)));
  }

  private static SocketAddress address(Matcher url, String defaultPort) {
    String place = decode(requireNonNullElse(url.group("socket"), url.group("host")));
    if (url.group("socket") != null || place.contains("/")) {
      return UnixDomainSocketAddress.of(place);
    }
    int port = Integer.parseInt(requireNonNullElse(url.group("port"), defaultPort));
    check(port >= 1 && port <= 65535, "a port is from 1 to 65535, not " + port);
    return InetSocketAddress.createUnresolved(place.replaceAll("[\\[\\]]", ""), port);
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
