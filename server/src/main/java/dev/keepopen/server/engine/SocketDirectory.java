package dev.keepopen.server.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import com.google.common.hash.Hashing;
import dev.keepopen.server.files.DataDirectory;
import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The private directory of the engine's socket. It lies outside the data directory because a
 * socket's path is limited to about 100 bytes. Its name tells which data directory it serves, so
 * what a killed server left behind is found without a record that could be missing or stale.
 */
final class SocketDirectory {
  private static final Logger logger = LoggerFactory.getLogger(SocketDirectory.class);
  private static final int LONGEST_PARENT = 45;

  private SocketDirectory() {}

  /** Creates the directory, after clearing away its predecessors and their engines. */
  static Path create(DataDirectory data) throws IOException, InterruptedException {
    String hash = Hashing.sha256().hashString(data.identity(), UTF_8).toString();
    String prefix = "keepopen-" + hash.substring(0, 12) + "-";
    // Temporary data is new, so no engine can be running on it.
    for (ProcessHandle process :
        data.isTemporary() ? List.<ProcessHandle>of() : ProcessHandle.allProcesses().toList()) {
      if (isEngine(process, prefix)) {
        stop(process, prefix);
      }
    }
    Path parent = Path.of(System.getProperty("java.io.tmpdir")).toAbsolutePath();
    if (parent.toString().getBytes(UTF_8).length > LONGEST_PARENT) {
      parent = Path.of("/tmp");
    }
    Path directory = Files.createTempDirectory(parent, prefix);
    try (DirectoryStream<Path> namesakes = Files.newDirectoryStream(parent, prefix + "*")) {
      for (Path old : namesakes) {
        if (!old.equals(directory)
            && Files.getOwner(old, NOFOLLOW_LINKS).equals(Files.getOwner(directory))) {
          FileTrees.delete(old);
        }
      }
    }
    return directory;
  }

  /** False again once the process has ended, even while nobody has collected its status. */
  private static boolean isEngine(ProcessHandle process, String prefix) {
    ProcessHandle.Info info = process.info();
    return info.user().equals(ProcessHandle.current().info().user())
        && List.of(info.arguments().orElse(new String[0])).stream()
            .anyMatch(argument -> argument.startsWith("--socket=") && argument.contains(prefix));
  }

  /** We hold the data directory's lock, so no server is using this engine. */
  private static void stop(ProcessHandle engine, String prefix) throws InterruptedException {
    logger.info("Stopping the engine that an earlier server left behind (pid {})", engine.pid());
    engine.destroy();
    long start = System.nanoTime();
    while (isEngine(engine, prefix)) {
      // Nothing acknowledged is lost by a kill, so a stuck engine gets little patience.
      if (System.nanoTime() - start > Duration.ofSeconds(10).toNanos()) {
        engine.destroyForcibly();
      }
      Thread.sleep(20);
    }
  }
}
