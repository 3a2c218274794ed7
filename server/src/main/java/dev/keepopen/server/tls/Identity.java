package dev.keepopen.server.tls;

import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLServerSocketFactory;
import org.jspecify.annotations.Nullable;

/**
 * The files of a certificate chain and its private key, in PEM. They may be one file.
 *
 * @param clientAuthority what may sign clients' certificates; null to ask for none
 */
public record Identity(Path certificate, Path key, @Nullable Path clientAuthority) {
  public Identity(Path certificate, Path key) {
    this(certificate, key, null);
  }

  public Identity trusting(@Nullable Path authority) {
    return new Identity(certificate, key, authority);
  }

  /** The context is for the endpoints: TLS 1.2 and 1.3, with every suite that the JDK enables. */
  public LoadedIdentity load() throws IOException {
    List<X509Certificate> chain = Pem.readCertificates(certificate);
    PrivateKey privateKey = Pem.readKey(key);
    if (!belongTogether(privateKey, chain.get(0))) {
      throw new IOException(
          "the key in " + key + " does not belong to the first certificate in " + certificate);
    }
    SslContextBuilder context =
        SslContextBuilder.forServer(privateKey, chain)
            .protocols("TLSv1.3", "TLSv1.2")
            .ciphers(null, (asked, nettyDefaults, supported) -> jdkCipherSuites());
    if (clientAuthority != null) {
      context.trustManager(Pem.readCertificates(clientAuthority)).clientAuth(ClientAuth.OPTIONAL);
    }
    return new LoadedIdentity(this, chain, privateKey, context.build());
  }

  /** Netty's own choice is made for browsers, and lacks suites that MySQL's drivers ask for. */
  private static String[] jdkCipherSuites() {
    return ((SSLServerSocketFactory) SSLServerSocketFactory.getDefault()).getDefaultCipherSuites();
  }

  /** A mismatch would otherwise show only as a failed handshake in each client. */
  private static boolean belongTogether(PrivateKey key, X509Certificate certificate) {
    String algorithm =
        switch (key.getAlgorithm()) {
          case "RSA" -> "SHA256withRSA";
          case "EC", "ECDSA" -> "SHA256withECDSA";
          default -> key.getAlgorithm();
        };
    try {
      Signature signature = Signature.getInstance(algorithm);
      signature.initSign(key);
      byte[] signed = signature.sign();
      signature.initVerify(certificate.getPublicKey());
      return signature.verify(signed);
    } catch (GeneralSecurityException e) {
      return false;
    }
  }
}
