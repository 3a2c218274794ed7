package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The real {@code ./keepopen} in a tiny checkout, with stand-ins for Maven and Java. */
final class LauncherTest {
  private static final String MAVEN =
      """
      #!/bin/sh
      echo build >>builds; sleep 0.3
      if grep -q broken cli/src/main/A.java; then echo 'A.java: syntax error'; exit 1; fi
      mkdir -p cli/target; touch cli/target/keepopen-cli-1.jar other.jar
      echo "$PWD/other.jar" >cli/target/runtime.classpath
      """;

  private Path root;

  @BeforeEach
  void checkOut(@TempDir Path directory) throws IOException {
    root = directory.resolve("my checkout");
    for (String script : List.of("keepopen", "cli/src/dist/bin/keepopen")) {
      write(script, Files.readString(Path.of("..", script)));
    }
    write("pom.xml", "");
    write("cli/pom.xml", "");
    write("cli/src/main/A.java", "first");
    write("mvn", MAVEN);
    write("jdk/bin/java", "#!/bin/sh\nprintf '%s\\n' $$ \"$@\"");
  }

  @Test
  void twoStartsShareOneBuildAndBecomeTheJvm() throws Exception {
    for (Process process : List.of(launch(), launch())) {
      assertThat(output(process).lines().toList())
          .containsAtLeast(Long.toString(process.pid()), "-Xmx128m", "-Dx=*", "serve", "two words")
          .inOrder();
    }
    assertThat(builds()).isEqualTo(1);
  }

  @Test
  void buildsAgainOnlyWhenASourceChangedOrAJarWent() throws Exception {
    output(launch());
    output(launch());
    assertThat(builds()).isEqualTo(1);
    write("cli/src/main/A.java", "other");
    output(launch());
    assertThat(builds()).isEqualTo(2);
    Files.delete(root.resolve("other.jar"));
    output(launch());
    assertThat(builds()).isEqualTo(3);
  }

  @Test
  void failedBuildShowsItsErrorAndRunsNothing() throws Exception {
    write("cli/src/main/A.java", "broken");
    Process process = launch();
    assertThat(output(process)).endsWith("A.java: syntax error\nkeepopen: the build failed\n");
    assertThat(process.exitValue()).isEqualTo(1);
  }

  private Process launch() throws IOException {
    return new ProcessBuilder(
            "env",
            "MVN=" + root.resolve("mvn"),
            "JAVA_HOME=" + root.resolve("jdk"),
            "JAVA_OPTS=-Xmx128m",
            "KEEPOPEN_JAVA_OPTS=-Dx=*",
            root.resolve("keepopen").toString(),
            "serve",
            "two words")
        .redirectErrorStream(true)
        .start();
  }

  private static String output(Process process) throws IOException, InterruptedException {
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    process.waitFor();
    return output;
  }

  private int builds() throws IOException {
    return Files.readAllLines(root.resolve("builds")).size();
  }

  private void write(String name, String text) throws IOException {
    Path file = root.resolve(name);
    Files.createDirectories(file.getParent());
    assertThat(Files.writeString(file, text).toFile().setExecutable(true)).isTrue();
  }
}
