package dev.keepopen.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.files.FileTrees;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Runs other programs. */
final class Programs {
  private Programs() {}

  /** Gives all that it printed, or throws with the end of that. */
  static String run(Duration limit, List<String> command) throws IOException, InterruptedException {
    return runTogether(limit, List.of(command)).get(0);
  }

  /** Runs the commands at the same time, and gives what each printed. */
  static List<String> runTogether(Duration limit, List<List<String>> commands)
      throws IOException, InterruptedException {
    Path logs = Files.createTempDirectory("keepopen-bench");
    List<Process> processes = new ArrayList<>();
    try {
      for (List<String> command : commands) {
        processes.add(start(new ProcessBuilder(command), logs.resolve(processes.size() + ".log")));
      }
      List<String> outputs = new ArrayList<>();
      for (int i = 0; i < processes.size(); i++) {
        Path log = logs.resolve(i + ".log");
        boolean ended = processes.get(i).waitFor(limit.toSeconds(), TimeUnit.SECONDS);
        if (!ended || processes.get(i).exitValue() != 0) {
          throw new IOException(
              commands.get(i).get(0) + (ended ? " failed: " : " did not end: ") + tail(log));
        }
        outputs.add(read(log));
      }
      return outputs;
    } finally {
      processes.forEach(process -> process.destroyForcibly().onExit().join());
      FileTrees.delete(logs);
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
