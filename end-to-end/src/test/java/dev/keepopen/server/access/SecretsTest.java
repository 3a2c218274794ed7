package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.support.Protocol.refusal;
import static java.util.stream.Collectors.joining;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.LocalSession;
import dev.keepopen.session.Login;
import dev.keepopen.session.TextRow;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** One server, in a data directory that others can enter, with a generated root password. */
class SecretsTest {
  private static Path data;
  private static Keepopen server;

  @BeforeAll
  static void start(@TempDir Path directory) throws IOException {
    data = Files.setPosixFilePermissions(directory, PosixFilePermissions.fromString("rwxr-xr-x"));
    server = Keepopen.builder().dataDirectory(data).start();
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  private static void assertPrivate(Path path) throws IOException {
    assertWithMessage("%s", path)
        .that(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
        .endsWith("------");
  }

  @Test
  void keyPasswordDataAndLogAreTheOwnersAlone() throws IOException {
    for (String name : List.of("server-key.pem", "root-password", "engine", "engine.log")) {
      assertPrivate(data.resolve(name));
    }
    assertPrivate(TestServer.EMBEDDED.server().certificate().resolveSibling("server-key.pem"));
  }

  @Test
  void engineHasNoPortAndItsSocketIsInAPrivateDirectory() throws IOException {
    // In text that the engine prepares, these variables are its own.
    try (LocalSession root =
        LocalSession.open(server.sessions(), Login.withPassword("root", server.password(), ""))) {
      root.query("PREPARE s FROM 'SELECT @@skip_networking, @@socket'");
      TextRow engine = root.query("EXECUTE s").rows().get(0);

      assertThat(engine.string(0)).isEqualTo("1");
      assertPrivate(Path.of(engine.string(1)).getParent());
    }
  }

  @Test
  void rootPasswordIsInNoProcessArgumentsAndNotInTheEnginesLog() throws IOException {
    String commands =
        ProcessHandle.current()
            .descendants()
            .map(child -> child.info().commandLine().orElse(""))
            .collect(joining("\n"));

    assertThat(commands).contains(data.toString());
    assertThat(commands + Files.readString(data.resolve("engine.log")))
        .doesNotContain(server.password());
  }

  @Test
  void serviceAccountAdmitsNoClientEvenWithItsPassword() {
    Jdbc.execute(
        server.jdbcUrl(""), "ALTER USER 'keepopen.service'@localhost IDENTIFIED BY 'known'");

    for (Protocol protocol : Protocol.values()) {
      assertThat(
              refusal(
                  () -> protocol.connect(server, "keepopen.service", "known", true, "127.0.0.1")))
          .startsWith("1045");
    }
  }
}
