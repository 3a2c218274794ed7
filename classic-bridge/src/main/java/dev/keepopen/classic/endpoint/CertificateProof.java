package dev.keepopen.classic.endpoint;

import com.google.common.hash.Hashing;
import com.google.common.io.BaseEncoding;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.engine.Scrambles;
import java.security.cert.CertificateEncodingException;
import javax.net.ssl.SSLSession;

/**
 * MariaDB's clients accept a self-signed certificate if the login's OK shows that its owner knows
 * the account's password hash. From 11.4 on they demand that by default.
 */
final class CertificateProof {
  private static final String VERSION = "\1";

  private CertificateProof() {}

  // | version | in hex: SHA256(stored password hash + nonce + SHA256(certificate)) |
  static Bytes of(Bytes passwordSha1, Bytes nonce, SSLSession tls) {
    byte[] digest =
        Hashing.sha256()
            .newHasher()
            .putBytes(Scrambles.sha1(passwordSha1).toArray())
            .putBytes(nonce.toArray())
            .putBytes(fingerprint(tls))
            .hash()
            .asBytes();
    return Bytes.utf8(VERSION + BaseEncoding.base16().encode(digest));
  }

  private static byte[] fingerprint(SSLSession tls) {
    try {
      return Hashing.sha256().hashBytes(tls.getLocalCertificates()[0].getEncoded()).asBytes();
    } catch (CertificateEncodingException e) {
      throw new IllegalStateException("the certificate has just been sent", e);
    }
  }
}
