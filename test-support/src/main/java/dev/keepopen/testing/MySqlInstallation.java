package dev.keepopen.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** MySQL's programs and an initialized data directory, made once and kept in the user's cache. */
public record MySqlInstallation(Path home) {
  public static synchronized MySqlInstallation get() throws IOException, InterruptedException {
    String cacheHome =
        System.getenv().getOrDefault("XDG_CACHE_HOME", System.getProperty("user.home") + "/.cache");
    Path cache = Files.createDirectories(Path.of(cacheHome, "keepopen-tests"));
    MySqlInstallation installation = new MySqlInstallation(cache.resolve("mysql-8.0.15"));
    try (FileChannel lock = FileChannel.open(cache.resolve("lock"), CREATE, WRITE)) {
      lock.lock();
      Path complete = installation.home.resolve("complete");
      if (!Files.exists(complete)) {
        installation.install();
        Files.createFile(complete);
      }
    }
    return installation;
  }

  public void copyDataTo(Path directory) throws IOException, InterruptedException {
    run(List.of("cp", "-R", home.resolve("data").toString(), directory.toString()));
  }

  public List<String> command(Path data) {
    return new ArrayList<>(
        List.of(
            home.resolve("bin/mysqld").toString(),
            "--no-defaults",
            "--basedir=" + home,
            "--datadir=" + data,
            "--user=" + System.getProperty("user.name"),
            "--innodb-log-file-size=16M",
            "--skip-log-bin"));
  }

  private void install() throws IOException, InterruptedException {
    run(List.of("rm", "-rf", home.toString()));
    Path archive = Files.createDirectory(home).resolve("mysql.tar.gz");
    String platform = System.getProperty("os.name") + "-" + System.getProperty("os.arch");
    String resource = "/mysql-" + platform.replace(' ', '_') + ".tar.gz";
    try (InputStream in = MySqlInstallation.class.getResourceAsStream(resource)) {
      if (in == null) {
        throw new IOException("there is no MySQL 8.0.15 for " + platform);
      }
      Files.copy(in, archive);
    }
    run(List.of("tar", "-xzf", archive.toString(), "-C", home.toString()));
    Files.delete(archive);
    List<String> initialize = command(home.resolve("data"));
    initialize.add("--initialize-insecure");
    run(initialize);
  }

  private static void run(List<String> command) throws IOException, InterruptedException {
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.waitFor() != 0) {
      throw new IOException(command + " failed: " + output);
    }
  }
}
