package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Engine;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.server.tls.Pem;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.sql.SQLException;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Accounts that demand a client certificate, with {@code ssl-ca}. */
@ParameterizedClass
@EnumSource
class ClientCertificateTest {
  private static final String AUTHORITY = "CN=Authority,O=Shop";
  private static final String TILL = "EMAILADDRESS=till@example.com,CN=till,O=Shop";
  private static final String SUBJECT = "SUBJECT '/O=Shop/CN=till/emailAddress=till@example.com'";
  private static final String ISSUER = "ISSUER '/O=Shop/CN=Authority'";

  @TempDir static Path files;
  private static KeyPair authority;
  private static Keepopen server;

  @org.junit.jupiter.params.Parameter TestServer kind;

  @BeforeParameterizedClassInvocation
  static void start(TestServer kind) throws Exception {
    authority = newKeys();
    Path trusted =
        Files.writeString(
            files.resolve("ca.pem"), Pem.write(sign(AUTHORITY, authority, authority)));
    Path data = TestServer.mysql().certificateAuthority().getParent();
    String url =
        Engine.MYSQL.url("app", "app")
            + "?ssl-cert="
            + data.resolve("client-cert.pem")
            + "&ssl-key="
            + data.resolve("client-key.pem");
    Keepopen.Builder builder =
        kind == TestServer.MYSQL ? Keepopen.builder().engine(url) : kind.builder();
    server = builder.clientAuthority(trusted).engineConnections(1).start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  private static KeyPair newKeys() throws Exception {
    return KeyPairGenerator.getInstance("EC").generateKeyPair();
  }

  private static X509Certificate sign(String name, KeyPair keys, KeyPair signer) throws Exception {
    return new JcaX509CertificateConverter()
        .getCertificate(
            new JcaX509v3CertificateBuilder(
                    new X500Principal(AUTHORITY),
                    BigInteger.ONE,
                    Date.from(Instant.now().minusSeconds(3600)),
                    Date.from(Instant.now().plusSeconds(3600)),
                    new X500Principal(name),
                    keys.getPublic())
                .addExtension(
                    Extension.basicConstraints, true, new BasicConstraints(keys.equals(signer)))
                .build(new JcaContentSignerBuilder("SHA256withECDSA").build(signer.getPrivate())));
  }

  /** Connector/J's properties for a client with such a certificate. */
  private static String certificate(String name, KeyPair signer) throws Exception {
    KeyPair keys = newKeys();
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setKeyEntry(
        "client",
        keys.getPrivate(),
        "secret".toCharArray(),
        new X509Certificate[] {sign(name, keys, signer)});
    Path file = Files.createTempFile(files, "client", ".jks");
    try (OutputStream out = Files.newOutputStream(file)) {
      store.store(out, "secret".toCharArray());
    }
    return "clientCertificateKeyStoreUrl=file:"
        + file
        + "&clientCertificateKeyStorePassword=secret&";
  }

  private String createUser(String demand) {
    String user = TestServer.freshName("certified");
    Jdbc.execute(
        server.jdbcUrl(""), "CREATE USER " + user + " IDENTIFIED BY 'pw' REQUIRE " + demand);
    return user;
  }

  private static String accountOf(
      Protocol protocol, String user, String password, String properties) throws SQLException {
    try (Protocol.Caller caller =
        protocol.connect(
            "127.0.0.1:" + protocol.port(server) + "/?" + properties, user, password, true)) {
      return caller.run("SELECT CURRENT_USER()").get(0);
    }
  }

  @ParameterizedTest
  @EnumSource
  void x509NeedsATrustedCertificateAndThePassword(Protocol protocol) throws Exception {
    String user = createUser("X509");
    String till = certificate(TILL, authority);
    String forged = certificate(TILL, newKeys());
    assertThat(accountOf(protocol, user, "pw", till)).isEqualTo(user + "@%");
    assertThat(refusal(() -> accountOf(protocol, user, "pw", ""))).startsWith("1045");
    assertThat(refusal(() -> accountOf(protocol, user, "wrong", till))).startsWith("1045");
    assertThrows(SQLException.class, () -> accountOf(protocol, user, "pw", forged));
    assertThat(accountOf(protocol, createUser("NONE"), "pw", "")).endsWith("@%");
  }

  @ParameterizedTest
  @EnumSource
  void subjectAndIssuerAreThoseOfTheClientsCertificate(Protocol protocol) throws Exception {
    assumeTrue(
        kind == TestServer.EMBEDDED, "an external engine also checks the link's one certificate");
    String till = certificate(TILL, authority);
    String other = certificate("CN=other,O=Shop", authority);
    for (String demand : List.of(SUBJECT, SUBJECT + " AND " + ISSUER)) {
      String user = createUser(demand);
      assertThat(accountOf(protocol, user, "pw", till)).isEqualTo(user + "@%");
      assertThat(refusal(() -> accountOf(protocol, user, "pw", other))).startsWith("1045");
    }
    assertThat(accountOf(protocol, createUser(ISSUER), "pw", other)).endsWith("@%");
    assertThat(refusal(() -> accountOf(protocol, createUser("ISSUER '/CN=Another'"), "pw", till)))
        .startsWith("1045");
  }

  @ParameterizedTest
  @EnumSource
  void linksOwnCertificateVouchesForNoClient(Protocol protocol) throws Exception {
    assumeTrue(kind == TestServer.MYSQL, "links to the embedded engine have none of their own");
    String name = "CN=MySQL_Server_8.0.15_Auto_Generated_Client_Certificate";
    String user = createUser("SUBJECT '/" + name + "'");
    String till = certificate(TILL, authority);
    assertThat(accountOf(protocol, user, "pw", certificate(name, authority)))
        .isEqualTo(user + "@%");
    assertThat(refusal(() -> accountOf(protocol, user, "pw", till))).startsWith("1045");
  }
}
