package dev.keepopen.server;

import dev.keepopen.server.tls.LoadedIdentity;
import java.security.cert.X509Certificate;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Map;

/** The {@code Mysqlx_*} status variables that only the owner of the ports and certificate knows. */
final class XListenerStatus {
  /** As OpenSSL prints a time. */
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("MMM ppd HH:mm:ss uuuu 'GMT'", Locale.US)
          .withZone(ZoneOffset.UTC);

  private XListenerStatus() {}

  static Map<String, String> of(Listeners listeners, LoadedIdentity identity) {
    X509Certificate certificate = identity.chain().get(0);
    return Map.of(
        "Mysqlx_connection_accept_errors", Long.toString(listeners.acceptErrors()),
        "Mysqlx_ssl_server_not_before", TIME.format(certificate.getNotBefore().toInstant()),
        "Mysqlx_ssl_server_not_after", TIME.format(certificate.getNotAfter().toInstant()));
  }
}
