package dev.keepopen.server.tls;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import javax.net.ssl.SSLServerSocketFactory;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class IdentityTest {
  @TempDir static Path shared;
  private static Identity generated;

  @TempDir Path directory;

  @BeforeAll
  static void generate() throws IOException {
    generated = SelfSigned.ensureIn(shared);
  }

  @Test
  void generatedKeyIsPrivateAndIsKept() throws IOException {
    String key = Files.readString(generated.key());
    assertThat(Files.readString(SelfSigned.ensureIn(shared).key())).isEqualTo(key);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(generated.key())))
        .isEqualTo("rw-------");
  }

  @Test
  void olderKeyFormatAndCertificateMayShareAFileSavedOnWindows() throws IOException {
    byte[] pkcs1 =
        PrivateKeyInfo.getInstance(Pem.readKey(generated.key()).getEncoded())
            .parsePrivateKey()
            .toASN1Primitive()
            .getEncoded();
    String text = Pem.write("RSA PRIVATE KEY", pkcs1) + Files.readString(generated.certificate());
    Path both = Files.writeString(directory.resolve("both"), text.replace("\n", "\r\n"), UTF_16);
    // Which suites those are depends on the JDK's security settings.
    assertThat(new Identity(both, both).load().serverContext().cipherSuites())
        .containsExactlyElementsIn(
            ((SSLServerSocketFactory) SSLServerSocketFactory.getDefault())
                .getDefaultCipherSuites());
  }

  @Test
  void keysOtherThanRsaAreRead() throws Exception {
    PrivateKey key = KeyPairGenerator.getInstance("EC").generateKeyPair().getPrivate();
    Path file = directory.resolve("key");
    Files.writeString(file, Pem.write("PRIVATE KEY", key.getEncoded()));
    assertThat(Pem.readKey(file)).isEqualTo(key);
  }

  @Test
  void keyOfAnotherCertificateIsRefused() throws IOException {
    assertThat(refusal(generated.certificate(), SelfSigned.ensureIn(directory).key()))
        .contains("does not belong to the first certificate in " + generated.certificate());
  }

  @Test
  void wrongKindsOfFileAreNamed() throws IOException {
    assertThat(refusal(generated.key(), generated.key())).endsWith("holds no PEM certificate");
    assertThat(refusal(generated.certificate(), generated.certificate()))
        .endsWith("holds no PEM private key");
    Path file = directory.resolve("key");
    Files.writeString(file, Pem.write("ENCRYPTED PRIVATE KEY", new byte[9]));
    assertThat(refusal(generated.certificate(), file)).contains("is encrypted");
    Files.writeString(file, Pem.write("PRIVATE KEY", new byte[9]));
    assertThat(refusal(generated.certificate(), file)).contains("holds a damaged key");
  }

  private static String refusal(Path certificate, Path key) {
    return assertThrows(IOException.class, new Identity(certificate, key)::load).getMessage();
  }
}
