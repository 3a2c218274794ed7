package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.keepopen.server.admin.AdminAccess;
import dev.keepopen.server.support.Certificates;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.server.support.ServeProcess;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.server.tls.Pem;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A {@code serve} process that is probed and reloaded while its sessions go on. */
final class ReloadTest {
  @TempDir static Path directory;
  private static Path options;
  private static Path certificate;
  private static ServeProcess server;

  @BeforeAll
  static void start() throws Exception {
    certificate = Files.writeString(directory.resolve("tls.pem"), Certificates.pem(1));
    options = directory.resolve("my.cnf");
    writeOptions("");
    server =
        ServeProcess.start(
            directory.resolve("data"),
            "--defaults-file=" + options,
            "--metrics-port=0",
            "--proxy-protocol-networks=127.0.0.1");
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @AfterEach
  void restoreOptions() throws IOException {
    writeOptions("");
    run(0, "reload");
  }

  @Test
  void hangUpReloadsTheCertificateOfTheAdminApiToo() throws Exception {
    try (Caller session = Protocol.X.connect(server.xPort(), "app", "app", true)) {
      Files.writeString(certificate, Certificates.pem(2));

      new ProcessBuilder("sh", "-c", "kill -HUP " + server.process().pid()).start().waitFor();

      Await.until("the reload", () -> server.output().contains("Reloaded. The certificate is now"));
      assertThat(AdminAccess.readFrom(directory.resolve("data")).certificate())
          .isEqualTo(Pem.readCertificates(certificate).get(0));
      assertThat(run(0, "reload")).isEqualTo("Nothing has changed.\n");
      assertThat(session.run("SELECT 'alive'")).containsExactly("alive");
    }
  }

  @Test
  void badFileIsRefusedAndOtherChangesAreNamed() throws IOException {
    writeOptions("engine-conections = 3");
    assertThat(run(1, "reload"))
        .containsMatch("the old settings stay: .*unknown option engine-con");
    writeOptions("ssl-cert = " + directory.resolve("missing.pem"));
    assertThat(run(1, "reload")).contains("missing.pem");

    writeOptions("server-id = 2");
    assertThat(run(0, "reload"))
        .isEqualTo("The new value of server-id counts only after a restart.\n");
  }

  @Test
  void probesLeaveNothingInTheLog() throws Exception {
    Matcher ports =
        Pattern.compile("(?:API|http|[pP]rotocol): ?/*127.0.0.1:(\\d+)").matcher(server.output());
    List<Integer> all = ports.results().map(port -> Integer.valueOf(port.group(1))).toList();
    assertThat(all).hasSize(4);
    String before = server.output();

    for (int port : all) {
      for (String sent : List.of("", "\n", "PROXY UNKNOWN\r\n", "PROXY TCP4 192.0.2")) {
        for (boolean reset : List.of(false, true)) {
          try (Socket probe = new Socket(InetAddress.getLoopbackAddress(), port)) {
            probe.setSoLinger(reset, 0);
            probe.getOutputStream().write(sent.getBytes(US_ASCII));
          }
        }
      }
    }

    Await.until("the probes to end", () -> run(0, "status").contains("Sessions    0"));
    assertThat(server.output()).isEqualTo(before);
  }

  private static void writeOptions(String last) throws IOException {
    Files.writeString(
        options,
        "engine = mysql://app:app@127.0.0.1:%d\nssl-cert = %s\n%s\n"
            .formatted(TestServer.mysql().port(), certificate, last));
  }

  private static String run(int status, String command) {
    return Commands.run(status, command + " --data-dir " + directory.resolve("data"));
  }
}
