package dev.keepopen.server.admin;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Certificates;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.xclient.BlockingClient;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** FLUSH SSL and ALTER INSTANCE RELOAD TLS. */
final class CertificateReloadTest {
  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource
  void newFileIsServedOnBothPortsAndABadOneIsRefused(TestServer engine) throws Exception {
    Path file = Files.writeString(directory.resolve("tls.pem"), Certificates.pem(1));
    String schema = TestServer.freshName("reload");
    try (Keepopen server =
            engine.builder().certificate(file).initSql("CREATE DATABASE " + schema).start();
        Caller classic =
            Protocol.CLASSIC.connect(Protocol.CLASSIC.port(server), "app", "app", true);
        Caller x = Protocol.X.connect(Protocol.X.port(server), "app", "app", true)) {
      for (Caller caller : List.of(classic, x)) {
        for (String sql :
            List.of("FLUSH SSL", "flush local status, ssl", "ALTER INSTANCE RELOAD TLS")) {
          Files.writeString(file, Certificates.pem(1));
          assertThrows(SQLException.class, () -> verify(server, file));
          caller.run(sql);
          verify(server, file);
        }
      }

      Path good = Files.copy(file, directory.resolve("good.pem"));
      Files.writeString(file, "garbage");
      assertThat(refusal(() -> x.run("FLUSH SSL"))).matches("3888 .*holds no PEM certificate");
      Files.writeString(file, Certificates.pem(-1));
      assertThat(refusal(() -> classic.run("FLUSH SSL"))).matches("3888 .*is valid only from.*");
      verify(server, good);

      Files.writeString(file, Certificates.pem(1));
      classic.run("CREATE TABLE " + schema + ".t (c TEXT)");
      classic.run("CREATE USER " + schema + " IDENTIFIED BY 'pw'");
      try (Caller other = Protocol.X.connect(Protocol.X.port(server), schema, "pw", true)) {
        assertThat(refusal(() -> other.run("FLUSH SSL"))).matches("1227 .*RELOAD.*");
        assertThat(refusal(() -> other.run("ALTER INSTANCE RELOAD TLS"))).startsWith("1227");
      }
      verify(server, good);

      classic.run("BEGIN");
      classic.run("INSERT INTO " + schema + ".t VALUES ('committed')");
      classic.run("FLUSH SSL");
      assertThat(x.run("SELECT c FROM " + schema + ".t")).containsExactly("committed");
    }
  }

  /** Throws unless both ports present the certificate. */
  private static void verify(Keepopen server, Path certificate) throws Exception {
    Path alone =
        Files.writeString(
            certificate.resolveSibling("trusted.pem"),
            Pem.write(Pem.readCertificates(certificate).get(0)));
    DriverManager.getConnection(
            "jdbc:mariadb://127.0.0.1:%d/?sslMode=verify-ca&fallbackToSystemTrustStore=false&serverSslCert=%s"
                .formatted(server.classicAddress().getPort(), alone),
            "app",
            "app")
        .close();
    BlockingClient.connect(server.xUrl("") + "?ssl-mode=VERIFY_CA&ssl-ca=" + alone).close();
  }
}
