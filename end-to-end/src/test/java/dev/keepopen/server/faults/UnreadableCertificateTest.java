package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.StartupException;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.files.DataDirectory;
import dev.keepopen.server.support.ServeProcess;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.SelfSigned;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class UnreadableCertificateTest {
  /** Root stays root, and so can read the class path, but loses its way round permissions. */
  private static final List<String> WITHOUT_OVERRIDE =
      List.of("setpriv", "--inh-caps=-all", "--bounding-set=-dac_override,-dac_read_search");

  @TempDir Path data;

  @BeforeEach
  void copyCertificate() throws IOException {
    DataDirectory.open(data).close();
    Identity good = SelfSigned.cached(new Cache(Cache.defaultRoot()));
    Files.copy(good.certificate(), SelfSigned.in(data).certificate());
    Files.copy(good.key(), SelfSigned.in(data).key());
  }

  @ParameterizedTest
  @CsvSource({
    "server-cert.pem, cut, holds no PEM certificate",
    "server-key.pem, cut, holds a damaged key",
    "server-key.pem, deleted, no such file",
    "server-cert.pem, directory, directory"
  })
  void startIsRefusedAndNoFileIsReplaced(String name, String damage, String message)
      throws IOException {
    Path file = data.resolve(name);
    String text = Files.readString(file);
    Files.delete(file);
    if (damage.equals("cut")) {
      Files.writeString(file, text.substring(0, 200));
    } else if (damage.equals("directory")) {
      Files.createDirectory(file);
    }
    Map<Path, String> before = contents();

    String refusal =
        assertThrows(StartupException.class, TestServer.MYSQL.builder().dataDirectory(data)::start)
            .getMessage();
    assertThat(refusal).contains(name);
    assertThat(refusal).contains(message);
    assertThat(contents()).isEqualTo(before);
  }

  @ParameterizedTest
  @CsvSource({"server-cert.pem, false", "server-key.pem, false", "server-key.pem, true"})
  void fileWithoutReadPermissionIsNamedAndKept(String name, boolean givenAsOption)
      throws Exception {
    Path file = data.resolve(name);
    Map<Path, String> before = contents();
    Files.setPosixFilePermissions(file, Set.of());
    List<String> program = new ArrayList<>();
    if (Files.isReadable(file)) {
      assumeTrue(
          isUnreadableWithoutOverride(file), "this user reads any file, and cannot give that up");
      program.addAll(WITHOUT_OVERRIDE);
    }
    program.addAll(ServeProcess.program());
    List<String> options = new ArrayList<>(List.of(TestServer.MYSQL.serveOptions()));
    if (givenAsOption) {
      options.addAll(
          List.of("--ssl-cert=" + SelfSigned.in(data).certificate(), "--ssl-key=" + file));
    }
    try (ServeProcess server = new ServeProcess(program, data, options.toArray(String[]::new))) {
      assertThat(server.awaitExit()).isEqualTo(1);
      assertThat(server.output()).contains(file + ": permission denied");
    }
    assertThat(Files.getPosixFilePermissions(file)).isEmpty();
    Files.setPosixFilePermissions(file, Set.of(PosixFilePermission.OWNER_READ));
    assertThat(contents()).isEqualTo(before);
  }

  private static boolean isUnreadableWithoutOverride(Path file) throws InterruptedException {
    List<String> probe = new ArrayList<>(WITHOUT_OVERRIDE);
    probe.addAll(List.of("test", "!", "-r", file.toString()));
    try {
      return new ProcessBuilder(probe).start().waitFor() == 0;
    } catch (IOException noSetpriv) {
      return false;
    }
  }

  private Map<Path, String> contents() throws IOException {
    Map<Path, String> contents = new HashMap<>();
    try (Stream<Path> files = Files.list(data)) {
      for (Path file : files.toList()) {
        contents.put(file, Files.isDirectory(file) ? "" : Files.readString(file));
      }
    }
    return contents;
  }
}
