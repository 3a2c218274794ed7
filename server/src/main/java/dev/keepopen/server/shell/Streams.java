package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.Writer;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jline.terminal.spi.SystemStream;
import org.jline.terminal.spi.TerminalProvider;

/**
 * What a command has of its process.
 *
 * @param out unlike a PrintWriter it reports failures, such as a full disk or a closed pipe
 * @param isTerminal whether one of the three streams is a terminal
 */
record Streams(
    InputStream in,
    Writer out,
    PrintWriter err,
    Map<String, String> environment,
    Predicate<SystemStream> isTerminal) {

  static Streams ofProcess() {
    return new Streams(
        System.in,
        new BufferedWriter(new OutputStreamWriter(new FileOutputStream(FileDescriptor.out), UTF_8)),
        new PrintWriter(new OutputStreamWriter(System.err, UTF_8), true),
        System.getenv(),
        Streams::askSystem);
  }

  /** Whether someone types the input and sees the output. */
  boolean isInteractive() {
    return isTerminal.test(SystemStream.Input) && isTerminal.test(SystemStream.Output);
  }

  private static boolean askSystem(SystemStream stream) {
    for (String provider : List.of("jni", "exec")) {
      try {
        return TerminalProvider.load(provider).isSystemStream(stream);
      } catch (IOException | LinkageError e) {
        // The native library does not load everywhere; the second asks a program instead.
      }
    }
    return false;
  }
}
