package dev.keepopen.session.accounts;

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

  boolean needsCertificate() {
    return needsTls() && !type.equals("ANY");
  }

  boolean isMetBy(@Nullable SSLSession client) {
    return !needsTls() || client != null;
  }
}
