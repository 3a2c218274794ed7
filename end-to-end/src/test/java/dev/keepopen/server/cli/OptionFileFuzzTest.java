package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import dev.keepopen.testing.FuzzTarget;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Any option file gives settings or a message that names a file, and any text survives as a quoted
 * value. The files are in memory, so no {@code !include} can reach a real one.
 */
final class OptionFileFuzzTest extends FuzzTarget {
  private static final FileSystem FILES = Jimfs.newFileSystem(Configuration.unix());
  private static final Path FILE = FILES.getPath("/etc/my.cnf");

  OptionFileFuzzTest() throws IOException {
    Files.createDirectories(FILES.getPath("/etc/conf.d"));
    Files.writeString(FILES.getPath("/etc/conf.d/more.cnf"), "[mysqld]\nport = 1\n");
  }

  @Override
  protected List<byte[]> examples() {
    String plain =
        """
        # note
        [client]
        user=a
        [keepopen] ; note
        port = 3306 # note
        skip-a\r
        root_password = "a\\"b\\s" # note
        b='c'
        """;
    return List.of(
        plain.getBytes(UTF_8),
        plain.getBytes(UTF_16),
        "[mysqld]\n!include conf.d/more.cnf\n!includedir /etc/conf.d\n".getBytes(UTF_8),
        "[keepopn]\n".getBytes(UTF_8),
        "!include my.cnf\n".getBytes(UTF_8),
        "!include a\0b\n".getBytes(UTF_8));
  }

  /** A file that includes itself is read once for each level that is allowed. */
  @Override
  protected long allowance(int inputBytes) {
    return 11 * super.allowance(inputBytes);
  }

  @Override
  protected void consume(byte[] input) throws IOException {
    Files.write(FILE, input);
    try {
      for (Setting setting : OptionFile.read(FILE)) {
        assertThat(ServeSettings.resolve(setting).origin()).contains(", line ");
      }
    } catch (UsageException | IOException refusal) {
      assertThat(refusal).hasMessageThat().startsWith("/");
    }
    String value = new String(input, UTF_8);
    String quoted =
        value.replace("\\", "\\\\").replace("\"", "\\\"").replace("\n", "\\n").replace("\r", "\\r");
    Files.writeString(FILE, "name = \"" + quoted + "\" # note\n");
    assertThat(OptionFile.read(FILE).get(0).value()).isEqualTo(value);
  }
}
