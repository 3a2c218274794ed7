package dev.keepopen.xclient.url;

import static dev.keepopen.xclient.url.UrlParameters.check;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.URLDecoder;
import java.net.UnixDomainSocketAddress;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The syntax of {@code scheme://user:password@host:port/schema?name=value}. A password reaches to
 * the last {@code @} before the host, so only a {@code %} in it must be encoded. Mistakes throw
 * {@link IllegalArgumentException}, with a message that never repeats it.
 */
public final class UrlParts {
  private static final String ACCOUNT =
      "(?<scheme>\\w+)://(?:(?<user>[^:/]+?|[^:@]+(?=:.*@))(?::(?<password>.*))?@)?";

  private static final String SCHEMA = "(?:/(?<schema>[^?/]*))?(?:\\?(?<query>.*))?";

  private static final Pattern ON_SOCKET =
      Pattern.compile(ACCOUNT + "\\((?<place>[^)]+)\\)(?!.*@)" + SCHEMA);

  private static final Pattern ON_HOST =
      Pattern.compile(
          ACCOUNT + "(?<place>[\\w.%-]+|\\[[\\p{XDigit}:.]+])(?::(?<port>\\d{1,5}))?" + SCHEMA);

  private static final Pattern START_OF_PARAMETERS =
      Pattern.compile("(?i)\\?(?=([^@]*&)?(ssl|auth|compression|connect)[\\w-]*=)");

  private final String url;
  private final Matcher parts;
  private final String query;

  private UrlParts(String url, Matcher parts, String query) {
    this.url = url;
    this.parts = parts;
    this.query = query;
  }

  /** The message for text that is no URL is the caller's, who knows which parts it takes. */
  public static UrlParts parse(String text, String expectedForm) {
    String url = text.strip();
    // Parameters and sockets come first: an @ in one of their paths ends no password.
    for (Matcher mark = START_OF_PARAMETERS.matcher(url); mark.find(); ) {
      Matcher head = match(url.substring(0, mark.start()));
      if (head != null && head.group("query") == null) {
        return new UrlParts(url, head, url.substring(mark.end()));
      }
    }
    Matcher whole = match(url);
    if (whole == null) {
      throw new IllegalArgumentException(expectedForm);
    }
    return new UrlParts(url, whole, requireNonNullElse(whole.group("query"), ""));
  }

  private static @Nullable Matcher match(String url) {
    return Stream.of(ON_SOCKET, ON_HOST)
        .map(form -> form.matcher(url))
        .filter(Matcher::matches)
        .findFirst()
        .orElse(null);
  }

  /** In lower case. */
  public String scheme() {
    return parts.group("scheme").toLowerCase(Locale.ROOT);
  }

  public String user(String absent) {
    return decode(requireNonNullElse(parts.group("user"), absent));
  }

  public @Nullable String password() {
    String password = parts.group("password");
    return password == null ? null : decode(password);
  }

  /** A Unix socket, or a host that is not yet resolved. */
  public SocketAddress address(int defaultPort) {
    String place = decode(parts.group("place"));
    if (parts.pattern().equals(ON_SOCKET) || place.contains("/")) {
      return UnixDomainSocketAddress.of(place);
    }
    int port = parts.group("port") == null ? defaultPort : Integer.parseInt(parts.group("port"));
    check(port >= 1 && port <= 65535, "a port is from 1 to 65535, not " + port);
    return InetSocketAddress.createUnresolved(place.replaceAll("[\\[\\]]", ""), port);
  }

  public String schema() {
    return decode(requireNonNullElse(parts.group("schema"), ""));
  }

  /** The whole URL, password included, but for its schema. */
  public String withoutSchema() {
    int start = parts.start("schema");
    return start < 0 ? url : url.substring(0, start) + url.substring(parts.end("schema"));
  }

  /** Any other name is a mistake. */
  public UrlParameters parameters(List<String> names) {
    return new UrlParameters(query, names);
  }

  static String decode(String text) {
    check(
        !text.replaceAll("%\\p{XDigit}{2}", "").contains("%"),
        "in a URL, write a percent sign as %25");
    return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }
}
