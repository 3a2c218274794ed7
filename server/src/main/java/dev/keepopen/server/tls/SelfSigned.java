package dev.keepopen.server.tls;

import dev.keepopen.server.files.Cache;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** Generated certificates. They name this machine's loopback, so local clients can verify them. */
public final class SelfSigned {
  private SelfSigned() {}

  /** Where a directory keeps its generated certificate. */
  public static Identity in(Path directory) {
    return new Identity(directory.resolve("server-cert.pem"), directory.resolve("server-key.pem"));
  }

  /** The directory's certificate, generated now if it has none. */
  public static Identity ensureIn(Path directory) throws IOException {
    Identity identity = in(directory);
    if (!Files.exists(identity.certificate())) {
      Generator.generate(identity);
    }
    return identity;
  }

  /** One for all of a user's throw-away needs, since a new key can take seconds. */
  public static Identity cached(Cache cache) throws IOException {
    return in(cache.get("certificate", SelfSigned::ensureIn));
  }

  /** Apart, so that only a start that needs Bouncy Castle loads it. */
  private static final class Generator {
    private static final SecureRandom RANDOM = new SecureRandom();

    static void generate(Identity identity) throws IOException {
      try {
        // RSA, because drivers that pin cipher suites pick those that MySQL's certificate allows.
        KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
        generator.initialize(2048, RANDOM);
        KeyPair keys = generator.generateKeyPair();
        // The certificate comes last, since it stands for both.
        FileTrees.writePrivate(
            identity.key(), Pem.write("PRIVATE KEY", keys.getPrivate().getEncoded()));
        FileTrees.writePrivate(identity.certificate(), Pem.write("CERTIFICATE", sign(keys)));
      } catch (GeneralSecurityException | OperatorCreationException e) {
        throw new IOException("cannot generate a certificate: " + e.getMessage(), e);
      }
    }

    private static byte[] sign(KeyPair keys) throws IOException, OperatorCreationException {
      X500Name name = new X500Name("O=Keepopen,CN=localhost");
      GeneralName[] hosts = {
        new GeneralName(GeneralName.dNSName, "localhost"),
        new GeneralName(GeneralName.iPAddress, "127.0.0.1"),
        new GeneralName(GeneralName.iPAddress, "::1")
      };
      Instant now = Instant.now();
      return new JcaX509v3CertificateBuilder(
              name,
              new BigInteger(127, RANDOM),
              Date.from(now.minus(Duration.ofDays(1))),
              Date.from(now.plus(Duration.ofDays(3650))),
              name,
              keys.getPublic())
          .addExtension(Extension.subjectAlternativeName, false, new GeneralNames(hosts))
          .build(new JcaContentSignerBuilder("SHA256withRSA").build(keys.getPrivate()))
          .getEncoded();
    }
  }
}
