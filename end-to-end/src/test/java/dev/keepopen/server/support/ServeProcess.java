package dev.keepopen.server.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.cli.Main;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code keepopen serve} as a child process, on free ports. */
public final class ServeProcess implements AutoCloseable {
  private static final Duration LIMIT = Duration.ofSeconds(90);
  private static final Pattern READY =
      Pattern.compile(
          "ready for connections. Classic protocol: \\S+:(\\d+).* X \\S+ \\S+:(\\d+).*\n");

  private final Process process;
  private final Path output;

  /** The program as this build has compiled it. */
  public static List<String> program(String... jvmFlags) {
    return ChildJvm.command(Main.class, jvmFlags);
  }

  /** Returns once the server is ready. */
  public static ServeProcess start(Path dataDirectory, String... options) {
    return new ServeProcess(program(), dataDirectory, options).awaitReady();
  }

  /** Returns at once. The options override the ports. */
  public ServeProcess(List<String> program, Path dataDirectory, String... options) {
    List<String> command = new ArrayList<>(program);
    command.addAll(List.of("serve", "--data-dir=" + dataDirectory, "--port=0", "--mysqlx-port=0"));
    command.addAll(List.of(options));
    try {
      output = Files.createTempFile("serve", ".log");
      process =
          new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(output.toFile())
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public ServeProcess awaitReady() {
    try {
      Await.until("the server", LIMIT, () -> !process.isAlive() || READY.matcher(output()).find());
      ready();
      return this;
    } catch (AssertionError e) {
      close();
      throw e;
    }
  }

  /** Waits for the process to end, and gives its status. */
  public int awaitExit() {
    Await.until("the server to exit", LIMIT, () -> !process.isAlive());
    return process.exitValue();
  }

  public Process process() {
    return process;
  }

  /** Standard output and standard error so far. */
  public String output() {
    try {
      return new String(Files.readAllBytes(output), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public int port() {
    return Integer.parseInt(ready().group(1));
  }

  public int xPort() {
    return Integer.parseInt(ready().group(2));
  }

  /** Logs in as root with no password. More properties can follow, each after an {@code &}. */
  public String jdbcUrl(String schema) {
    return "jdbc:mysql://127.0.0.1:" + port() + "/" + schema + "?user=root";
  }

  /** Logs in as root with no password. */
  public String xUrl(String schema) {
    return "mysqlx://root@127.0.0.1:" + xPort() + "/" + schema;
  }

  private Matcher ready() {
    Matcher ready = READY.matcher(output());
    if (!ready.find()) {
      throw new AssertionError("the server is not ready:\n" + output());
    }
    return ready;
  }

  /** Sends SIGTERM and waits. */
  @Override
  public void close() {
    try {
      process.destroy();
      awaitExit();
    } finally {
      process.destroyForcibly();
      output.toFile().delete();
    }
  }
}
