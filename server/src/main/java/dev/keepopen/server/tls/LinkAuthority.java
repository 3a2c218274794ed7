package dev.keepopen.server.tls;

import static java.util.Objects.requireNonNullElse;

import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.keepopen.classic.link.ClassicLinkConnector;
import dev.keepopen.server.files.FileTrees;
import dev.keepopen.session.engine.CertificateNames;
import dev.keepopen.session.engine.LinkConnector;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.net.SocketAddress;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509ExtensionUtils;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/**
 * Gives links to the embedded engine the certificates that accounts demand. We cannot present a
 * client's own, so a link gets one with the same names, from an authority that only that engine
 * trusts. The authority's key never leaves this process. Safe to use from any thread.
 */
public final class LinkAuthority {
  private static final X500Principal ROOT = new X500Principal("CN=Keepopen's link authority");
  private static final X500Principal ANY_SUBJECT = new X500Principal("CN=Keepopen's link");
  private static final SecureRandom RANDOM = new SecureRandom();

  private record Holder(X500Principal name, KeyPair keys) {}

  private final Holder root = newHolder(ROOT);
  private final Cache<CertificateNames, CompletableFuture<SslContext>> contexts =
      CacheBuilder.newBuilder().maximumSize(1000).build();

  /** Writes the certificate that the engine has to trust. */
  public void writeCertificate(Path file) throws IOException {
    FileTrees.writePrivate(file, Pem.write(sign(root, root, true)));
  }

  /** A client context. The first for these names is made off the caller's thread. */
  private CompletableFuture<SslContext> contextFor(CertificateNames names) {
    return contexts
        .asMap()
        .computeIfAbsent(names, absent -> CompletableFuture.supplyAsync(() -> newContext(names)));
  }

  private SslContext newContext(CertificateNames names) {
    Holder link = newHolder(requireNonNullElse(names.subject(), ANY_SUBJECT));
    X500Principal issuerName = names.issuer();
    Holder issuer = issuerName == null ? root : newHolder(issuerName);
    try {
      List<X509Certificate> chain = new ArrayList<>(List.of(sign(link, issuer, false)));
      if (issuerName != null) {
        chain.add(sign(issuer, root, true));
      }
      return SslContextBuilder.forClient()
          .keyManager(link.keys.getPrivate(), chain)
          .trustManager(InsecureTrustManagerFactory.INSTANCE) // The engine's socket is private.
          .endpointIdentificationAlgorithm(null)
          .build();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Holder newHolder(X500Principal name) {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(256, RANDOM);
      return new Holder(name, generator.generateKeyPair());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JVM has no elliptic curves", e);
    }
  }

  private static X509Certificate sign(Holder subject, Holder issuer, boolean isAuthority)
      throws IOException {
    Instant now = Instant.now();
    try {
      JcaX509ExtensionUtils ids = new JcaX509ExtensionUtils();
      X509v3CertificateBuilder certificate =
          new JcaX509v3CertificateBuilder(
                  issuer.name,
                  new BigInteger(127, RANDOM),
                  Date.from(now.minus(Duration.ofDays(1))),
                  Date.from(now.plus(Duration.ofDays(3650))),
                  subject.name,
                  subject.keys.getPublic())
              .addExtension(Extension.basicConstraints, true, new BasicConstraints(isAuthority))
              .addExtension(
                  Extension.keyUsage,
                  true,
                  new KeyUsage(isAuthority ? KeyUsage.keyCertSign : KeyUsage.digitalSignature))
              // The engine may meet several issuers of one name, and tells them apart by these.
              .addExtension(
                  Extension.subjectKeyIdentifier,
                  false,
                  ids.createSubjectKeyIdentifier(subject.keys.getPublic()))
              .addExtension(
                  Extension.authorityKeyIdentifier,
                  false,
                  ids.createAuthorityKeyIdentifier(issuer.keys.getPublic()));
      return new JcaX509CertificateConverter()
          .getCertificate(
              certificate.build(
                  new JcaContentSignerBuilder("SHA256withECDSA").build(issuer.keys.getPrivate())));
    } catch (GeneralSecurityException | OperatorCreationException e) {
      throw new IOException("cannot make a certificate for a link: " + e.getMessage(), e);
    }
  }

  /** Opens links to the engine, each with the certificate that its options ask for, if any. */
  public LinkConnector connector(SocketAddress engine) {
    LinkConnector plain = new ClassicLinkConnector(engine, null);
    return (loop, options, credential, schema) -> {
      CertificateNames names = options.certificate();
      return names == null
          ? plain.connect(loop, options, credential, schema)
          : contextFor(names)
              .thenComposeAsync(
                  tls ->
                      new ClassicLinkConnector(engine, tls)
                          .connect(loop, options, credential, schema),
                  loop);
    };
  }
}
