package dev.keepopen.server.xclient;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import java.io.ByteArrayOutputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class ManualTest {
  private static final String PROGRAM =
      """
      import dev.keepopen.xclient.*;
      import java.util.*;
      public class Snippets {
        public static void run(String url) { %s }
      }
      """;

  @Test
  void snippetsRunOneAfterAnother(@TempDir Path directory) throws Exception {
    String schema = TestServer.EMBEDDED.createSchema();
    String code =
        Pattern.compile("(?s)```java\n(.*?)```")
            .matcher(Files.readString(Path.of("../docs/xclient.md")))
            .results()
            .map(snippet -> snippet.group(1).replace("shop", schema))
            .collect(Collectors.joining());
    Path source = Files.writeString(directory.resolve("Snippets.java"), PROGRAM.formatted(code));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler().run(null, null, errors, "-proc:none", "" + source);
    assertWithMessage("%s", errors).that(status).isEqualTo(0);
    try (URLClassLoader loader = new URLClassLoader(new URL[] {directory.toUri().toURL()})) {
      loader
          .loadClass("Snippets")
          .getMethod("run", String.class)
          .invoke(null, TestServer.EMBEDDED.xUrl(schema));
    }
    assertThat(Jdbc.rows(TestServer.EMBEDDED.jdbcUrl(schema), "SELECT stock FROM fruit"))
        .containsExactly("2");
  }
}
