package dev.keepopen.server.files;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.keepopen.server.support.ChildJvm;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class CacheTest {
  @TempDir Path root;

  /** Asks for one entry from two threads, and notes each filling in a file. */
  public static void main(String[] arguments) {
    Path root = Path.of(arguments[0]);
    Runnable ask =
        () -> {
          try {
            Path entry =
                new Cache(root.resolve("cache"))
                    .get(
                        "entry",
                        directory -> {
                          Files.createTempFile(root, "filled", "");
                          Uninterruptibles.sleepUninterruptibly(Duration.ofSeconds(1));
                          Files.writeString(directory.resolve("file"), "whole");
                        });
            Files.copy(
                entry.resolve("file"), Files.createTempDirectory(root, "read").resolve("file"));
          } catch (IOException e) {
            throw new AssertionError(e);
          }
        };
    new Thread(ask).start();
    ask.run();
  }

  @Test
  void ofSeveralProcessesAndThreadsOneFillsAndAllSeeTheWholeEntry() throws Exception {
    List<String> command = ChildJvm.command(CacheTest.class);
    command.add(root.toString());
    ProcessBuilder child = new ProcessBuilder(command);
    List<Process> processes = List.of(child.start(), child.start());
    Await.until("both to end", () -> processes.stream().noneMatch(Process::isAlive));
    assertThat(root.toFile().list((parent, name) -> name.startsWith("filled"))).hasLength(1);
    assertThat(root.toFile().list((parent, name) -> Files.exists(root.resolve(name + "/file"))))
        .hasLength(4);
  }

  @Test
  void entryThatFailedHalfwayIsMadeAfresh() throws IOException {
    Cache cache = new Cache(root);
    Cache.Filler failing =
        directory -> {
          Files.createFile(directory.resolve("half"));
          throw new IOException("stopped");
        };
    assertThrows(IOException.class, () -> cache.get("entry", failing));
    Path entry = cache.get("entry", directory -> Files.createFile(directory.resolve("whole")));
    assertThat(entry.toFile().list()).asList().containsExactly("whole");
  }
}
