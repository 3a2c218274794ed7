package dev.keepopen.server.engine;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNullElse;

import com.google.common.net.HostAndPort;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.xclient.url.SslMode;
import dev.keepopen.xclient.url.UrlParameters;
import dev.keepopen.xclient.url.UrlParts;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where an external engine is, and how to log in. No message here repeats the password.
 *
 * @param sslCa the certificates to trust; null for the JDK's
 * @param client the certificate that links present; null for none
 */
public record EngineUrl(
    String user,
    String password,
    HostAndPort address,
    SslMode sslMode,
    @Nullable Path sslCa,
    @Nullable Identity client) {

  private static final String FORM =
      "an engine's URL has the form mysql://user:password@host:port (no schema)";

  /** Throws {@link IllegalArgumentException} with a message for the user. */
  public static EngineUrl parse(String text) {
    UrlParts url = UrlParts.parse(text, FORM);
    checkArgument(url.scheme().equals("mysql") || url.scheme().equals("mariadb"), FORM);
    checkArgument(!url.user("").isEmpty() && url.schema().isEmpty(), FORM);
    if (!(url.address(3306) instanceof InetSocketAddress host)) {
      throw new IllegalArgumentException(FORM);
    }
    UrlParameters parameters = url.parameters(List.of("ssl-mode", "ssl-ca", "ssl-cert", "ssl-key"));
    Path certificate = parameters.file("ssl-cert");
    Path key = parameters.file("ssl-key");
    checkArgument(key == null || certificate != null, "ssl-key needs ssl-cert");
    SslMode mode = parameters.sslMode(certificate == null ? SslMode.DISABLED : SslMode.REQUIRED);
    checkArgument(
        certificate == null || mode != SslMode.DISABLED,
        "ssl-cert needs TLS, so ssl-mode cannot be DISABLED");
    checkArgument(
        mode != SslMode.PREFERRED, "an engine's ssl-mode cannot be PREFERRED; use REQUIRED");
    return new EngineUrl(
        url.user(""),
        requireNonNullElse(url.password(), ""),
        HostAndPort.fromParts(host.getHostString(), host.getPort()),
        mode,
        parameters.sslCa(),
        certificate == null
            ? null
            : new Identity(certificate, requireNonNullElse(key, certificate)));
  }

  /** Whether the two differ at most in the password, which open connections no longer need. */
  public boolean connectsLike(EngineUrl other) {
    return equals(
        new EngineUrl(
            other.user, password, other.address, other.sslMode, other.sslCa, other.client));
  }

  @Override
  public String toString() {
    return user + "@" + address;
  }
}
