package dev.keepopen.server.engine;

import static com.google.common.base.Preconditions.checkArgument;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.google.common.base.Ascii;
import com.google.common.base.Enums;
import com.google.common.base.Splitter;
import com.google.common.net.HostAndPort;
import java.net.URLDecoder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Where an external engine is, and how to log in. No message here repeats the password.
 *
 * @param sslCa the certificates to trust; null for the JDK's
 */
public record EngineUrl(
    String user, String password, HostAndPort address, SslMode sslMode, @Nullable Path sslCa) {

  /** How much a link demands of TLS, in the words of MySQL's clients. */
  public enum SslMode {
    DISABLED,
    REQUIRED,
    VERIFY_CA,
    VERIFY_IDENTITY;

    public boolean verifies() {
      return this == VERIFY_CA || this == VERIFY_IDENTITY;
    }
  }

  // The password reaches to the last @ before the host, so only a % in it must be encoded.
  private static final Pattern URL =
      Pattern.compile(
          "(?i:mysql|mariadb)://(?<user>[^:]+?)(?::(?<password>.*))?"
              + "@(?<host>[\\w.-]+|\\[[\\p{XDigit}:.]+])(?::(?<port>\\d{1,5}))?/?"
              + "(?:\\?(?<query>.*))?");

  /** Throws {@link IllegalArgumentException} with a message for the user. */
  public static EngineUrl parse(String text) {
    Matcher url = URL.matcher(text.strip());
    checkArgument(
        url.matches(), "an engine's URL has the form mysql://user:password@host:port (no schema)");
    int port = Integer.parseInt(requireNonNullElse(url.group("port"), "3306"));
    checkArgument(port >= 1 && port <= 65535, "the engine's port is from 1 to 65535, not %s", port);
    SslMode mode = null;
    Path ca = null;
    String query = requireNonNullElse(url.group("query"), "");
    for (String parameter : Splitter.on('&').omitEmptyStrings().split(query)) {
      String[] parts = parameter.split("=", 2);
      String value = decode(parts.length == 2 ? parts[1] : "");
      switch (Ascii.toLowerCase(parts[0]).replaceAll("[-_]", "")) {
        case "sslmode" -> mode = sslMode(value);
        case "sslca" -> ca = Path.of(value);
        default ->
            throw new IllegalArgumentException(
                "an engine's URL takes ssl-mode and ssl-ca, not '" + parts[0] + "'");
      }
    }
    if (mode == null) {
      mode = ca == null ? SslMode.DISABLED : SslMode.VERIFY_IDENTITY;
    }
    checkArgument(
        ca == null || mode.verifies(), "ssl-ca needs ssl-mode VERIFY_CA or VERIFY_IDENTITY");
    return new EngineUrl(
        decode(url.group("user")),
        decode(requireNonNullElse(url.group("password"), "")),
        HostAndPort.fromParts(url.group("host"), port),
        mode,
        ca);
  }

  private static SslMode sslMode(String text) {
    String name = Ascii.toUpperCase(text).replace('-', '_');
    checkArgument(
        Enums.getIfPresent(SslMode.class, name).isPresent(),
        "ssl-mode is one of %s, not '%s'",
        Arrays.toString(SslMode.values()),
        text);
    return SslMode.valueOf(name);
  }

  private static String decode(String text) {
    checkArgument(
        !text.replaceAll("%\\p{XDigit}{2}", "").contains("%"),
        "in an engine's URL, write a percent sign as %25");
    return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }

  @Override
  public String toString() {
    return user + "@" + address;
  }
}
