package dev.keepopen.session.accounts;

import dev.keepopen.session.engine.CertificateNames;
import java.security.cert.X509Certificate;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * An account's REQUIRE clause.
 *
 * @param type as MySQL's {@code ssl_type}: empty, ANY, X509 or SPECIFIED
 * @param issuer empty unless the clause names one, like the subject and the cipher
 */
public record TlsDemand(String type, String issuer, String subject, String cipher) {
  public static final TlsDemand NONE = new TlsDemand("", "", "", "");

  public boolean needsTls() {
    return !type.isEmpty();
  }

  public boolean needsCertificate() {
    return needsTls() && !type.equals("ANY");
  }

  /** Why a client with this connection is refused; null if it is not. */
  @Nullable String objection(@Nullable SSLSession client) {
    if (!cipher.isEmpty()) {
      return "REQUIRE CIPHER is not supported";
    }
    if (needsTls() && client == null) {
      return "it requires TLS";
    }
    if (!needsCertificate()) {
      return null;
    }
    X509Certificate certificate = verifiedCertificate(client);
    if (certificate == null) {
      return "it requires a client certificate from an authority in ssl-ca";
    }
    String hasSubject = OpenSslName.of(certificate.getSubjectX500Principal());
    String hasIssuer = OpenSslName.of(certificate.getIssuerX500Principal());
    if (!subject.isEmpty() && !subject.equals(hasSubject)) {
      return "the client certificate's subject is " + hasSubject;
    }
    return issuer.isEmpty() || issuer.equals(hasIssuer)
        ? null
        : "the client certificate's issuer is " + hasIssuer;
  }

  /** What a link's certificate needs, for a client that has met the demand; null for none. */
  public @Nullable CertificateNames namesFor(@Nullable SSLSession client) {
    X509Certificate certificate = needsCertificate() ? verifiedCertificate(client) : null;
    return certificate == null
        ? null
        : new CertificateNames(
            subject.isEmpty() ? null : certificate.getSubjectX500Principal(),
            issuer.isEmpty() ? null : certificate.getIssuerX500Principal());
  }

  /** A handshake fails for a certificate that the server does not trust. */
  private static @Nullable X509Certificate verifiedCertificate(@Nullable SSLSession client) {
    try {
      return client == null ? null : (X509Certificate) client.getPeerCertificates()[0];
    } catch (SSLPeerUnverifiedException none) {
      return null;
    }
  }
}
