package dev.keepopen.server.files;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class DataDirectoryTest {
  @TempDir Path path;

  @Test
  void newDirectoryIsPrivateAndVersioned() throws IOException {
    Path nested = path.resolve("a/b");
    DataDirectory.open(nested).close();
    assertThat(Files.readString(nested.resolve("keepopen.format"))).isEqualTo("1\n");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(nested)))
        .isEqualTo("rwx------");
  }

  @Test
  void foreignDirectoryIsRefusedUntouched() throws IOException {
    Files.writeString(path.resolve("notes.txt"), "mine");
    assertThat(refusal()).contains("is not Keepopen's and not empty (it holds 'notes.txt')");
    assertThat(path.toFile().list()).asList().containsExactly("notes.txt");
  }

  @Test
  void newerFormatIsRefusedUntouched() throws IOException {
    Files.writeString(path.resolve("keepopen.format"), "2\n");
    assertThat(refusal()).contains("has format 2, from a newer Keepopen");
    assertThat(path.toFile().list()).asList().containsExactly("keepopen.format");
    assertThat(Files.readString(path.resolve("keepopen.format"))).isEqualTo("2\n");
  }

  @Test
  void damagedFormatIsRefused() throws IOException {
    Files.writeString(path.resolve("keepopen.format"), "");
    assertThat(refusal()).contains("has a damaged keepopen.format");
  }

  @Test
  void mountPointAndRemainsOfAKilledStartCountAsEmpty() throws IOException {
    Files.createDirectory(path.resolve("lost+found"));
    Files.createFile(path.resolve("keepopen.lock"));
    Files.createFile(path.resolve("keepopen.format.new"));
    DataDirectory.open(path).close();
    assertThat(Files.readString(path.resolve("keepopen.format"))).isEqualTo("1\n");
  }

  @Test
  void isInUseUntilClosed() throws IOException {
    DataDirectory first = DataDirectory.open(path);
    assertThat(refusal()).endsWith("is in use by another Keepopen server");
    first.close();
    DataDirectory.open(path).close();
  }

  @Test
  void copyHasAnotherIdentityButRenamedOneKeepsIts() throws IOException {
    String original = identityOf(path.resolve("a"));
    FileTrees.copy(path.resolve("a"), path.resolve("copy"));
    Files.move(path.resolve("a"), path.resolve("renamed"));
    assertThat(identityOf(path.resolve("copy"))).isNotEqualTo(original);
    assertThat(identityOf(path.resolve("renamed"))).isEqualTo(original);
  }

  private static String identityOf(Path path) throws IOException {
    try (DataDirectory directory = DataDirectory.open(path)) {
      return directory.identity();
    }
  }

  private String refusal() {
    return assertThrows(IOException.class, () -> DataDirectory.open(path)).getMessage();
  }
}
