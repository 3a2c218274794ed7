package dev.keepopen.server;

import static com.google.common.truth.Truth.assertWithMessage;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Compiles and runs the manual's Java snippets that start a server. */
final class SnippetsTest {
  private static final Pattern SNIPPET =
      Pattern.compile("```java\n(try \\(Keepopen .*?)```", Pattern.DOTALL);
  private static final String PROGRAM =
      """
      import com.mysql.cj.xdevapi.*;
      import com.mysql.cj.xdevapi.Session;
      import dev.keepopen.classic.client.*;
      import dev.keepopen.server.*;
      import dev.keepopen.session.*;
      import java.nio.file.*;
      import java.sql.*;
      import java.util.List;

      public class Snippet {
        public static void run() throws Exception { %s }
      }
      """;

  static Stream<String> snippets() throws IOException {
    String manual =
        Files.readString(Path.of("../README.md"))
            + Files.readString(Path.of("../docs/embedding.md"))
            + Files.readString(Path.of("../docs/protocol-interface.md"));
    return SNIPPET.matcher(manual).results().map(match -> match.group(1));
  }

  @ParameterizedTest
  @MethodSource("snippets")
  void runs(String snippet, @TempDir Path directory) throws Exception {
    Path source = Files.writeString(directory.resolve("Snippet.java"), PROGRAM.formatted(snippet));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, null, errors, "-proc:none", source.toString());
    assertWithMessage("%s", errors).that(status).isEqualTo(0);
    try (URLClassLoader loader = new URLClassLoader(new URL[] {directory.toUri().toURL()})) {
      loader.loadClass("Snippet").getMethod("run").invoke(null);
    }
  }
}
