package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.cli.Main;
import dev.keepopen.server.support.ChildJvm;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The program on a real pseudo-terminal, which util-linux's {@code script} provides. */
public final class PseudoTerminal implements AutoCloseable {
  private static final Pattern ESCAPE = Pattern.compile("\u001b(\\[[0-9;?]*[a-zA-Z]|[=>])");

  private final Process process;
  private final Path screen;
  private int seen;

  public PseudoTerminal(Path home, String... arguments) throws IOException {
    List<String> command = ChildJvm.command(Main.class);
    command.addAll(List.of(arguments));
    String quoted =
        command.stream()
            .map(word -> "'" + word.replace("'", "'\\''") + "'")
            .collect(Collectors.joining(" "));
    screen = Files.createTempFile(home, "screen", "");
    ProcessBuilder script =
        new ProcessBuilder("script", "-qfec", "stty cols 200 rows 50; exec " + quoted, "/dev/null");
    script.environment().remove("KEEPOPEN_PASSWORD");
    script
        .environment()
        .putAll(
            Map.of("HOME", "" + home, "TERM", "xterm", "SHELL", "/bin/sh", "LC_ALL", "C.UTF-8"));
    process = script.redirectErrorStream(true).redirectOutput(screen.toFile()).start();
  }

  public void type(String keys) throws IOException {
    process.getOutputStream().write(keys.getBytes(UTF_8));
    process.getOutputStream().flush();
  }

  /** Waits for each text in turn, behind what was waited for before. */
  public void expect(String... texts) throws IOException {
    for (String text : texts) {
      try {
        Await.until(text, () -> shown().indexOf(text, seen) >= 0);
      } catch (AssertionError e) {
        throw new AssertionError("'" + text + "' did not follow in:\n" + shown(), e);
      }
      seen = shown().indexOf(text, seen) + text.length();
    }
  }

  String shown() throws IOException {
    return ESCAPE.matcher(new String(Files.readAllBytes(screen), UTF_8)).replaceAll("");
  }

  public int awaitExit() throws InterruptedException {
    return process.waitFor();
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly();
  }
}
