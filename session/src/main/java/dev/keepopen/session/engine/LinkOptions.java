package dev.keepopen.session.engine;

import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/**
 * What is fixed when a link connects. Only sessions that agree on all of it can share a link.
 *
 * @param needsTls the account demands TLS, even if links otherwise go without
 * @param certificate what the account demands of the link's certificate; null if it needs none
 * @param proxiedFor the client address to announce in a PROXY header, if any
 * @param collationId the one to log in with, so that {@code init_connect} starts from the client's;
 *     0 for utf8mb4
 */
public record LinkOptions(
    boolean foundRows,
    boolean multiResults,
    boolean localFiles,
    boolean needsTls,
    @Nullable CertificateNames certificate,
    @Nullable InetAddress proxiedFor,
    int collationId) {
  public static final LinkOptions PLAIN = new LinkOptions(false, true, false, false, null, null, 0);
}
