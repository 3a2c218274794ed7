package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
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
 * @param bytes standard output, without a buffer
 * @param out the same for text. Unlike a PrintWriter it reports failures, such as a full disk or a
 *     closed pipe
 * @param isTerminal whether one of the three streams is a terminal
 */
record Streams(
    InputStream in,
    OutputStream bytes,
    Writer out,
    PrintWriter err,
    Map<String, String> environment,
    Predicate<SystemStream> isTerminal) {

  Streams(
      InputStream in,
      OutputStream bytes,
      PrintWriter err,
      Map<String, String> environment,
      Predicate<SystemStream> isTerminal) {
    this(
        in,
        bytes,
        new BufferedWriter(new OutputStreamWriter(bytes, UTF_8)),
        err,
        environment,
        isTerminal);
  }

  static Streams ofProcess() {
    return new Streams(
        System.in,
        new FileOutputStream(FileDescriptor.out),
        new PrintWriter(new OutputStreamWriter(System.err, UTF_8), true),
        System.getenv(),
        Streams::askSystem);
  }

  /** Tells the user something that is neither a result nor a failure. */
  void note(String text) {
    err.println("Note: " + Terminals.printable(text));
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
