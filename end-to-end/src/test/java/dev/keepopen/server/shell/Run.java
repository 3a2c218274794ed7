package dev.keepopen.server.shell;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.support.TestServer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/** A client command that has run in this JVM, with pipes for its streams. */
record Run(int status, String out, String err) {
  static Run of(String input, String... arguments) {
    return of(input.getBytes(UTF_8), Map.of(), arguments);
  }

  static Run of(byte[] input, Map<String, String> environment, String... arguments) {
    return into(new ByteArrayOutputStream(), input, environment, arguments);
  }

  static Run into(
      OutputStream out, byte[] input, Map<String, String> environment, String... arguments) {
    StringWriter text = new StringWriter();
    PrintWriter err = new PrintWriter(text, true);
    CommandLine program = new CommandLine(CommandSpec.create());
    ClientCommands.addTo(
        program,
        () -> new Streams(new ByteArrayInputStream(input), out, err, environment, stream -> false));
    int status =
        program
            .setErr(err)
            .setExecutionExceptionHandler(
                (failure, command, parsed) -> {
                  err.println(failure instanceof IOException ? failure.getMessage() : failure);
                  return 1;
                })
            .execute(arguments);
    return new Run(
        status,
        out instanceof ByteArrayOutputStream bytes ? bytes.toString(UTF_8) : "",
        text.toString());
  }

  static Run success(String out) {
    return new Run(0, out, "");
  }

  /** As the account app, whose password is left out. */
  static String url(String scheme, String schema) {
    TestServer server = TestServer.EMBEDDED;
    return scheme
        + "://app@127.0.0.1:"
        + (scheme.equals("mysqlx") ? server.xPort() : server.port())
        + "/"
        + schema;
  }

  static String loginUrl(String scheme, String schema) {
    return url(scheme, schema).replace("app@", "app:app@") + "?ssl-mode=DISABLED";
  }

  /** The text as editors and shells save it. */
  static List<byte[]> savedForms(String text) {
    String windows = "\uFEFF" + text.replace("\n", "\r\n");
    return List.of(
        text.getBytes(UTF_8),
        windows.getBytes(UTF_8),
        windows.getBytes(UTF_16LE),
        text.getBytes(UTF_16BE));
  }
}
