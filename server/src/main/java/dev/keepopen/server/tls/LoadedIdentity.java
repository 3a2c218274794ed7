package dev.keepopen.server.tls;

import io.netty.handler.ssl.SslContext;
import java.io.IOException;
import java.security.PrivateKey;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;

/** What an identity's files held at one moment. */
public record LoadedIdentity(
    Identity files, List<X509Certificate> chain, PrivateKey key, SslContext serverContext) {

  /** Throws unless clients that verify the certificate could accept it now. */
  public void checkDates() throws IOException {
    X509Certificate certificate = chain.get(0);
    try {
      certificate.checkValidity();
    } catch (CertificateException e) {
      throw new IOException(
          "the certificate in %s is valid only from %s to %s"
              .formatted(
                  files.certificate(),
                  certificate.getNotBefore().toInstant(),
                  certificate.getNotAfter().toInstant()),
          e);
    }
  }

  /** Leaves out the key. */
  @Override
  public String toString() {
    return files.toString();
  }
}
