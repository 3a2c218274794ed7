package dev.keepopen.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Runs other programs. */
final class Programs {
  private Programs() {}

  /** Gives all that it printed, or throws with the end of that. */
  static String run(Duration limit, List<String> command) throws IOException, InterruptedException {
    Path log = Files.createTempFile("keepopen-bench", ".log");
    try {
      Process process = start(new ProcessBuilder(command), log);
      boolean ended = process.waitFor(limit.toSeconds(), TimeUnit.SECONDS);
      process.destroyForcibly().waitFor();
      if (!ended || process.exitValue() != 0) {
        throw new IOException(
            command.get(0) + (ended ? " failed: " : " did not end: ") + tail(log));
      }
      return read(log);
    } finally {
      Files.delete(log);
    }
  }

  static Process start(ProcessBuilder program, Path log) throws IOException {
    return program.redirectErrorStream(true).redirectOutput(log.toFile()).start();
  }

  /** Waits until a server's log holds the pattern. */
  static Matcher awaitLog(Process server, Path log, Pattern ready)
      throws IOException, InterruptedException {
    Instant limit = Instant.now().plusSeconds(180);
    while (Instant.now().isBefore(limit) && !server.waitFor(50, TimeUnit.MILLISECONDS)) {
      Matcher found = ready.matcher(read(log));
      if (found.find()) {
        return found;
      }
    }
    stop(server);
    throw new IOException("a server did not start: " + tail(log));
  }

  static void stop(Process process) {
    process.destroy();
    process.onExit().completeOnTimeout(process, 90, TimeUnit.SECONDS).join();
    process.destroyForcibly().onExit().join();
  }

  static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  /** The first group of the pattern's first match in a program's output. */
  static String find(String regex, String output) throws IOException {
    Matcher found = Pattern.compile(regex).matcher(output);
    if (!found.find()) {
      throw new IOException("nothing matches " + regex + " in: " + output);
    }
    return found.group(1);
  }

  private static String read(Path log) throws IOException {
    return new String(Files.readAllBytes(log), UTF_8);
  }

  private static String tail(Path log) throws IOException {
    String text = read(log);
    return text.substring(Math.max(0, text.length() - 600));
  }
}
