package dev.keepopen.server.files;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Directories that are made once, never change, and serve all servers of one user. */
public record Cache(Path root) {
  /** Fills an empty directory. It must not use the cache itself. */
  public interface Filler {
    void fill(Path directory) throws IOException;
  }

  /** {@code $KEEPOPEN_CACHE_DIR}, or {@code keepopen} in the user's cache directory. */
  public static Path defaultRoot() {
    String chosen = System.getenv().getOrDefault("KEEPOPEN_CACHE_DIR", "");
    if (!chosen.isEmpty()) {
      return Path.of(chosen);
    }
    String cacheHome = System.getenv().getOrDefault("XDG_CACHE_HOME", "");
    String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
    return cacheHome.isEmpty()
        ? Path.of(home, ".cache", "keepopen")
        : Path.of(cacheHome, "keepopen");
  }

  /** The named directory, complete. Of several processes one fills it while the others wait. */
  public Path get(String name, Filler filler) throws IOException {
    Path entry = root.toAbsolutePath().resolve(name);
    if (!Files.isDirectory(entry)) {
      try {
        create(entry, filler);
      } catch (FileSystemException e) {
        throw new IOException(
            "cannot write to the cache (KEEPOPEN_CACHE_DIR chooses another): "
                + Failures.describe(e),
            e);
      }
    }
    return entry;
  }

  private void create(Path entry, Filler filler) throws IOException {
    FileTrees.createPrivateDirectory(root);
    // A file lock keeps other processes out, but not other threads.
    synchronized (Cache.class) {
      try (FileChannel lock = FileChannel.open(root.resolve("lock"), CREATE, WRITE)) {
        lock.lock();
        if (!Files.isDirectory(entry)) {
          Path draft = FileTrees.draftOf(entry);
          FileTrees.delete(draft);
          FileTrees.createPrivateDirectory(draft);
          filler.fill(draft);
          FileTrees.publish(draft, entry);
        }
      }
    }
  }
}
