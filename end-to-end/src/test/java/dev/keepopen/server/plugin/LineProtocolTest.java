package dev.keepopen.server.plugin;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.SessionEngine;
import io.netty.channel.Channel;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Compiles the example of a third protocol, and talks to it. */
class LineProtocolTest {
  private static final Path SOURCE =
      Path.of("../examples/java/src/main/java/example/LineProtocol.java");
  private static final TestServer SERVER = TestServer.EMBEDDED;

  private static URLClassLoader loader;
  private static Channel listener;

  private Socket socket;
  private BufferedReader in;

  @BeforeAll
  static void listen(@TempDir Path classes) throws Exception {
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, null, errors, "-proc:none", "-d", classes.toString(), SOURCE.toString());
    assertWithMessage("%s", errors).that(status).isEqualTo(0);
    loader = new URLClassLoader(new URL[] {classes.toUri().toURL()});
    listener =
        (Channel)
            loader
                .loadClass("example.LineProtocol")
                .getMethod("listen", SessionEngine.class, int.class)
                .invoke(null, SERVER.server().sessions(), 0);
  }

  @AfterAll
  static void stop() throws IOException {
    listener.close().syncUninterruptibly();
    loader.close();
  }

  @BeforeEach
  void connect() throws IOException {
    socket = new Socket();
    socket.connect(listener.localAddress());
    socket.setSoTimeout(30_000);
    in = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
  }

  @AfterEach
  void disconnect() throws IOException {
    socket.close();
  }

  private void send(String... lines) throws IOException {
    socket.getOutputStream().write((String.join("\n", lines) + "\n").getBytes(UTF_8));
  }

  private List<String> read(int lines) {
    return in.lines().limit(lines).toList();
  }

  @Test
  void usesOnlyThePublicInterface() throws Exception {
    List<String> used =
        Pattern.compile("dev\\.keepopen[.\\w]+")
            .matcher(Files.readString(SOURCE))
            .results()
            .map(MatchResult::group)
            .toList();

    assertThat(used).contains(SessionEngine.class.getName());
    for (String name : used) {
      assertThat(name).matches("dev\\.keepopen\\.(server\\.Keepopen|session\\.[A-Z]\\w+)");
    }
  }

  @Test
  void pipelinedStatementsAreAnsweredInOrder() throws IOException {
    send("app app", "SET @a = 'é\\n'", "SELECT @a a, NULL b", "SELECT nothing", "DO 1");

    assertThat(read(7))
        .containsExactly(
            "OK 0",
            "OK 0",
            "COLUMNS\ta\tb",
            "ROW\té\\n\t\\N",
            "OK 0",
            "ERROR 1054 (42S22): Unknown column 'nothing' in 'SELECT'",
            "OK 0")
        .inOrder();
  }

  @Test
  void wrongPasswordEndsTheConnection() throws IOException {
    send("app wrong");

    assertThat(read(2))
        .containsExactly(
            "ERROR 1045 (28000): Access denied for user 'app'@'localhost' (using password: YES)");
  }

  @Test
  void resultLargerThanTheSocketsBuffersArrivesWhole() throws IOException {
    send("app app", "SELECT REPEAT('x', 9996) FROM mysql.seq_1_to_2000");

    assertThat(read(2003).stream().filter(line -> line.length() == 10_000).count()).isEqualTo(2000);
    send("DO 1");
    assertThat(read(1)).containsExactly("OK 0");
  }

  @Test
  void classicClientSeesAndKillsTheSession() throws IOException {
    send("app app", "SELECT CONNECTION_ID()");
    String id = read(4).get(2).substring("ROW\t".length());
    String root = SERVER.jdbcUrl("");

    assertThat(Jdbc.rows(root, "SELECT user FROM information_schema.processlist WHERE id = " + id))
        .containsExactly("app");
    Jdbc.execute(root, "KILL " + id);
    assertThat(read(1)).isEmpty();
  }

  @Test
  void disconnectingFreesTheSessionsLocks() throws IOException {
    send("app app", "DO GET_LOCK('line', 0)");
    assertThat(read(2)).containsExactly("OK 0", "OK 0");
    socket.close();

    assertThat(Jdbc.rows(SERVER.jdbcUrl(""), "SELECT GET_LOCK('line', 30)")).containsExactly("1");
  }
}
