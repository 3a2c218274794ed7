package dev.keepopen.server.tls;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.keepopen.server.text.TextFiles;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;
import org.bouncycastle.openssl.PEMKeyPair;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.openssl.jcajce.JcaPEMKeyConverter;

/** Reads and writes the text form of certificates and keys. */
public final class Pem {
  private static final Pattern CERTIFICATE =
      Pattern.compile("-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----");
  private static final Pattern PKCS8_KEY =
      Pattern.compile("-----BEGIN PRIVATE KEY-----([^-]*)-----END PRIVATE KEY-----");

  private Pem() {}

  /** At least one, in the file's order. */
  public static List<X509Certificate> readCertificates(Path file) throws IOException {
    List<X509Certificate> certificates = new ArrayList<>();
    Matcher blocks = CERTIFICATE.matcher(TextFiles.read(file));
    try {
      CertificateFactory factory = CertificateFactory.getInstance("X.509");
      while (blocks.find()) {
        byte[] block = blocks.group().getBytes(US_ASCII);
        certificates.add(
            (X509Certificate) factory.generateCertificate(new ByteArrayInputStream(block)));
      }
    } catch (CertificateException e) {
      throw new IOException(file + " holds a damaged certificate: " + e.getMessage(), e);
    }
    if (certificates.isEmpty()) {
      throw new IOException(file + " holds no PEM certificate");
    }
    return certificates;
  }

  /** Takes PKCS #8 and OpenSSL's older RSA and EC forms. */
  public static PrivateKey readKey(Path file) throws IOException {
    String text = TextFiles.read(file);
    if (text.contains("BEGIN ENCRYPTED") || text.contains("Proc-Type: 4,ENCRYPTED")) {
      throw new IOException("the key in " + file + " is encrypted; 'openssl pkey' decrypts it");
    }
    Matcher pkcs8 = PKCS8_KEY.matcher(text);
    try {
      if (pkcs8.find()) {
        byte[] der = Base64.getMimeDecoder().decode(pkcs8.group(1));
        return KeyFactory.getInstance("RSA").generatePrivate(new PKCS8EncodedKeySpec(der));
      }
    } catch (GeneralSecurityException | IllegalArgumentException notRsa) {
      // The general reader either knows it or explains what is wrong.
    }
    return AnyKey.read(text, file);
  }

  /** Apart, because loading Bouncy Castle would add half a second to the usual start. */
  private static final class AnyKey {
    static PrivateKey read(String text, Path file) throws IOException {
      JcaPEMKeyConverter converter =
          new JcaPEMKeyConverter().setAlgorithmMapping(X9ObjectIdentifiers.id_ecPublicKey, "EC");
      try (PEMParser parser = new PEMParser(new StringReader(text))) {
        for (Object block = parser.readObject(); block != null; block = parser.readObject()) {
          if (block instanceof PEMKeyPair pair) {
            return converter.getPrivateKey(pair.getPrivateKeyInfo());
          }
          if (block instanceof PrivateKeyInfo key) {
            return converter.getPrivateKey(key);
          }
        }
      } catch (IOException | RuntimeException e) {
        throw new IOException(file + " holds a damaged key: " + e.getMessage(), e);
      }
      throw new IOException(file + " holds no PEM private key");
    }
  }

  public static String write(X509Certificate certificate) throws IOException {
    try {
      return write("CERTIFICATE", certificate.getEncoded());
    } catch (CertificateException e) {
      throw new IOException("cannot encode the certificate: " + e.getMessage(), e);
    }
  }

  static String write(String label, byte[] der) {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    return "-----BEGIN " + label + "-----\n" + body + "\n-----END " + label + "-----\n";
  }
}
