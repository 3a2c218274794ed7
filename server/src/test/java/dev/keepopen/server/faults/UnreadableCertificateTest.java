package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.StartupException;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.files.DataDirectory;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.server.tls.Identity;
import dev.keepopen.server.tls.SelfSigned;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

final class UnreadableCertificateTest {
  @TempDir Path data;

  @ParameterizedTest
  @CsvSource({
    "server-cert.pem, cut, holds no PEM certificate",
    "server-key.pem, cut, holds a damaged key",
    "server-key.pem, deleted, no such file",
    "server-cert.pem, directory, directory"
  })
  void startIsRefusedAndNoFileIsReplaced(String name, String damage, String message)
      throws IOException {
    DataDirectory.open(data).close();
    Identity good = SelfSigned.cached(new Cache(Cache.defaultRoot()));
    Files.copy(good.certificate(), SelfSigned.in(data).certificate());
    Files.copy(good.key(), SelfSigned.in(data).key());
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
