package dev.keepopen.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Strings;
import com.google.common.collect.ImmutableList;
import dev.keepopen.session.Internal;
import java.net.URLDecoder;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A URL of the form {@code jdbc:keepopen:///schema?parameters}.
 *
 * @param parameters for the application's driver, without the question mark
 */
@Internal
public record TestUrl(String schema, String parameters) {
  private static final String PREFIX = "jdbc:keepopen:";
  private static final Pattern FORM = Pattern.compile(PREFIX + "//(?:/([^/?]*))?(?:\\?(.*))?");
  private static final Pattern USER = Pattern.compile("(^|&)user=");
  private static final ImmutableList<String> DRIVERS =
      ImmutableList.of("jdbc:mysql", "jdbc:mariadb");
  private static final String CANNOT_CONNECT = "08001";

  public static boolean isOne(@Nullable String url) {
    return url != null && url.startsWith(PREFIX);
  }

  public static TestUrl parse(String url) throws SQLException {
    Matcher parts = FORM.matcher(url);
    if (!parts.matches()) {
      // The URL itself may hold a password.
      throw new SQLException(
          "A Keepopen URL is jdbc:keepopen:///SCHEMA, with no host, and then any ?parameters",
          CANNOT_CONNECT);
    }
    try {
      String schema = Strings.nullToEmpty(parts.group(1)).replace("+", "%2B");
      return new TestUrl(URLDecoder.decode(schema, UTF_8), Strings.nullToEmpty(parts.group(2)));
    } catch (IllegalArgumentException e) {
      throw new SQLException(
          "The schema in a Keepopen URL is not percent-encoded", CANNOT_CONNECT, e);
    }
  }

  /** Otherwise the client logs in as root, whichever account the application is set up with. */
  public boolean namesAccount() {
    return USER.matcher(parameters).find();
  }

  /** Starts the server, creates the schema, and gives its URL for the application's driver. */
  public String resolve() throws SQLException {
    String scheme = schemeOfDriver();
    try {
      String url = TestDatabase.serverWith(schema).jdbcUrl(schema);
      String place = url.substring(url.indexOf("://"), url.indexOf('?'));
      return scheme + place + (parameters.isEmpty() ? "" : "?" + parameters);
    } catch (RuntimeException e) {
      throw new SQLException(
          "Keepopen cannot provide the schema '" + schema + "': " + e.getMessage(),
          CANNOT_CONNECT,
          e);
    }
  }

  private static String schemeOfDriver() throws SQLException {
    for (String scheme : DRIVERS) {
      for (Driver driver : DriverManager.drivers().toList()) {
        if (driver.acceptsURL(scheme + "://localhost/")) {
          return scheme;
        }
      }
    }
    throw new SQLException(
        "A Keepopen URL uses the application's own driver; add com.mysql:mysql-connector-j or"
            + " org.mariadb.jdbc:mariadb-java-client",
        CANNOT_CONNECT);
  }
}
