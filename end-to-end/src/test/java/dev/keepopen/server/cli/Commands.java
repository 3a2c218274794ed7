package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertWithMessage;

import java.io.PrintWriter;
import java.io.StringWriter;

/** Runs the program in this JVM. */
final class Commands {
  private Commands() {}

  /** Checks the exit status, and gives both outputs. */
  static String run(int status, String command) {
    StringWriter output = new StringWriter();
    PrintWriter writer = new PrintWriter(output, true);
    int actual = Main.run(Main.newCommandLine().setOut(writer).setErr(writer), command.split(" "));
    assertWithMessage(output.toString()).that(actual).isEqualTo(status);
    return output.toString();
  }
}
