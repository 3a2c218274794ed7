package dev.keepopen.server.faults;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.ServeProcess;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The data directory lies on a small tmpfs, in a mount namespace of the test's own. */
final class FullDiskTest {
  @TempDir Path disk;
  private Process namespace;

  @BeforeEach
  void mount() throws IOException {
    String script =
        "unshare -rm sh -c 'mount -t tmpfs -o size=1m tmpfs \"$0\" && echo $$ && exec cat' \"$0\"";
    namespace = new ProcessBuilder("sh", "-c", "exec " + script, disk.toString()).start();
    boolean mounted = namespace.getInputStream().read() >= 0;
    if (!mounted) {
      // A skipped test's reason shows only in the report files.
      System.err.println(
          "WARNING: FullDiskTest does not run, since 'unshare -rm' fails on this system");
    }
    assumeTrue(mounted, "this system has no user namespaces");
  }

  @AfterEach
  void unmount() {
    namespace.destroy();
  }

  @Test
  void startIsRefusedOrWorksAndNothingIsLost() throws Exception {
    assertThat(refusal())
        .matches("keepopen: cannot create the database in .*: No space left on device\n");

    inside("mount -o remount,size=100m .");
    try (ServeProcess server = launch().awaitReady()) {
      Jdbc.execute(server.jdbcUrl(""), "CREATE DATABASE d", "CREATE TABLE d.t SELECT 7 AS i");
      fill();
      String url = server.jdbcUrl("d");
      Throwable refused =
          assertThrows(AssertionError.class, () -> Jdbc.execute(url, "CREATE TABLE u (i INT)"));
      assertThat(refused).hasMessageThat().contains("No space left on device");

      // The engine's next run finds room for its files, but none for a line in its log.
      inside("truncate -s 0 data/engine.log");
      fill();
      ProcessHandle engine =
          server
              .process()
              .children()
              .filter(child -> child.info().command().orElse("").endsWith("mariadbd"))
              .findAny()
              .orElseThrow();
      engine.destroyForcibly();
      Await.until("the engine to be back", () -> server.output().contains("The engine is back"));
      assertThat(Jdbc.rows(url, "SELECT i FROM t")).containsExactly("7");
    }
    fill();
    assertThat(refusal()).startsWith("keepopen: the engine did not start: the disk is full");

    inside("rm filler");
    try (ServeProcess server = launch().awaitReady()) {
      assertThat(Jdbc.rows(server.jdbcUrl("d"), "SELECT i FROM t")).containsExactly("7");
    }
  }

  private String refusal() {
    try (ServeProcess server = launch()) {
      assertThat(server.awaitExit()).isEqualTo(1);
      return server.output();
    }
  }

  private ServeProcess launch() {
    List<String> program = enter();
    program.addAll(ServeProcess.program());
    return new ServeProcess(
        program,
        disk.resolve("data"),
        "--root-password=",
        "--engine-option=innodb-log-file-size=4M");
  }

  private void fill() throws Exception {
    inside("head -c 100m /dev/zero >>filler; test \"$(stat -f -c %a .)\" = 0");
  }

  private void inside(String script) throws Exception {
    List<String> command = enter();
    command.addAll(List.of("sh", "-c", "cd \"$0\" || exit; " + script, disk.toString()));
    assertWithMessage(script).that(new ProcessBuilder(command).start().waitFor()).isEqualTo(0);
  }

  private List<String> enter() {
    return new ArrayList<>(
        List.of(
            "nsenter",
            "--preserve-credentials",
            "-U",
            "-m",
            "--wd=" + Path.of("").toAbsolutePath(),
            "-t",
            Long.toString(namespace.pid())));
  }
}
