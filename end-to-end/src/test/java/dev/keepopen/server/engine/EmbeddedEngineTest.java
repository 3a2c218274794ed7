package dev.keepopen.server.engine;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.StartupException;
import dev.keepopen.server.files.Cache;
import dev.keepopen.server.support.ChildJvm;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

final class EmbeddedEngineTest {
  @TempDir Path directory;

  @Test
  void freshEngineIsPrivateAndHasOnlyOurAccounts() throws IOException {
    Path deep = directory.resolve("my data's \"home\": $x *").resolve("d".repeat(250));
    try (Keepopen server = Keepopen.builder().dataDirectory(deep).start()) {
      String url = server.jdbcUrl("");
      assertThat(Jdbc.rows(url, "SELECT User, Host, plugin FROM mysql.user"))
          .containsExactly(
              "root|localhost|mysql_native_password",
              "keepopen.service|localhost|mysql_native_password",
              "mariadb.sys|localhost|mysql_native_password");
      assertThat(
              Jdbc.rows(
                  url,
                  "SELECT @@skip_networking, @@innodb_flush_log_at_trx_commit, @@collation_server,"
                      + " @@max_allowed_packet, @@local_infile, @@have_ssl, @@datadir"))
          .containsExactly("1|1|utf8mb4_0900_ai_ci|33554432|1|YES|" + deep + "/engine/");
      assertThat(Files.readString(deep.resolve("engine.log"))).doesNotContain("ERROR");
      Path socketDirectory = Path.of(Jdbc.rows(url, "SELECT @@tmpdir").get(0));
      assertThat(Files.exists(socketDirectory.resolve("engine.sock"))).isTrue();
      assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(socketDirectory)))
          .isEqualTo("rwx------");
    }
  }

  @Test
  void engineThatDiesComesBackWithEveryCommit() throws Exception {
    try (Keepopen server = TestServer.EMBEDDED.builder().start();
        Connection before = DriverManager.getConnection(server.jdbcUrl("test"))) {
      Jdbc.execute(before, "CREATE TABLE t (i INT)", "INSERT INTO t VALUES (1)");
      Jdbc.execute(before, "BEGIN", "INSERT INTO t VALUES (2)");
      Path pidFile = Path.of(Jdbc.rows(before, "SELECT @@pid_file").get(0));
      ProcessHandle engine =
          ProcessHandle.of(Long.parseLong(Files.readString(pidFile).strip())).orElseThrow();
      engine.destroyForcibly();
      engine.onExit().join();

      assertThrows(SQLException.class, () -> Jdbc.execute(before, "COMMIT"));
      Await.until("the engine to come back", () -> canConnect(server.jdbcUrl("test")));
      assertThat(Jdbc.rows(server.jdbcUrl("test"), "SELECT i FROM t")).containsExactly("1");
    }
  }

  @Test
  void restartRestoresTheServiceAccountButRootOnlyOnRequest() throws IOException {
    Keepopen.Builder builder = Keepopen.builder().dataDirectory(directory);
    try (Keepopen server = builder.rootPassword("fïrst '\\ &+@").start()) {
      Jdbc.execute(
          server.jdbcUrl("") + "&passwordCharacterEncoding=UTF-8",
          "SET PASSWORD = PASSWORD('changed')",
          "DROP USER 'keepopen.service'@localhost");
    }
    try (Keepopen server = builder.rootPassword("other").start()) {
      assertThat(canConnect(server.jdbcUrl(""))).isFalse();
      assertThat(canConnect(server.jdbcUrl("").replace("=other", "=changed"))).isTrue();
    }
    Files.delete(directory.resolve("initialized"));
    try (Keepopen server = builder.start()) {
      assertThat(canConnect(server.jdbcUrl(""))).isTrue();
    }
  }

  @Test
  void firstStartsThatDidNotFinishDoNotCount() throws IOException {
    Files.writeString(directory.resolve("keepopen.format"), "1\n");
    Files.createDirectory(directory.resolve("engine.new"));
    Files.writeString(directory.resolve("engine.new/ibdata1"), "half");
    assertThat(refusal(Keepopen.builder().dataDirectory(directory).initSql("nonsense")))
        .startsWith("init SQL, line 1: ERROR 1064");
    try (Keepopen server = Keepopen.builder().dataDirectory(directory).rootPassword("a").start()) {
      assertThat(canConnect(server.jdbcUrl(""))).isTrue();
      assertThat(Files.exists(directory.resolve("root-password"))).isFalse();
    }
  }

  /** Starts a server, tells where its files are, and vanishes without running any hook. */
  public static void main(String[] arguments) throws IOException {
    Keepopen server = Keepopen.builder().start();
    Files.write(
        Path.of(arguments[0]),
        Jdbc.rows(server.jdbcUrl(""), "SELECT @@datadir UNION SELECT @@tmpdir"));
    Runtime.getRuntime().halt(0);
  }

  @Test
  void temporaryFilesGoWhenTheJvmIsKilled() throws Exception {
    Path report = directory.resolve("report");
    List<String> command = ChildJvm.command(EmbeddedEngineTest.class);
    command.add(report.toString());
    assertThat(new ProcessBuilder(command).start().waitFor()).isEqualTo(0);
    List<Path> files = Files.readAllLines(report).stream().map(Path::of).toList();
    Await.until("the files to go", () -> files.stream().noneMatch(Files::exists));
  }

  @Test
  void chosenInstallationAndOptionsAreUsed() throws IOException {
    Path bundled = Distribution.find(null, new Cache(Cache.defaultRoot())).basedir();
    Path basedir =
        Files.createSymbolicLink(Path.of("target/other basedir").toAbsolutePath(), bundled);
    try (Keepopen server =
        Keepopen.builder().engineBasedir(basedir).engineOption("wait_timeout = 77").start()) {
      assertThat(Jdbc.rows(server.jdbcUrl(""), "SELECT @@basedir, @@global.wait_timeout"))
          .containsExactly(basedir + "|77");
    } finally {
      Files.delete(basedir);
    }
  }

  @Test
  void optionKeepsItsValueAndNeedsAName() {
    assertThat(EmbeddedEngine.toArgument("--init-connect=SET @a = 1"))
        .isEqualTo("--init-connect=SET @a = 1");
    assertThat(EmbeddedEngine.toArgument("skip-log-bin")).isEqualTo("--skip-log-bin");
    for (String nameless : List.of("", "--", "=1")) {
      assertThrows(IllegalArgumentException.class, () -> Keepopen.builder().engineOption(nameless));
    }
  }

  @Test
  void refusalsNameTheirCauseAndLeaveNoProcess() {
    List<ProcessHandle> before = ProcessHandle.current().children().toList();
    assertThat(refusal(Keepopen.builder().engineOption("no-such-option=1")))
        .containsMatch("the engine did not start: .*unknown variable 'no-such-option=1'");
    assertThat(refusal(Keepopen.builder().engineBasedir(directory)))
        .startsWith(directory + " is not a MariaDB or MySQL installation");
    Path tooDeep = directory.resolve("d".repeat(250)).resolve("d".repeat(250));
    assertThat(refusal(Keepopen.builder().dataDirectory(tooDeep))).contains("limit of 440 bytes");
    assertThat(ProcessHandle.current().children().toList()).containsExactlyElementsIn(before);
  }

  private static String refusal(Keepopen.Builder builder) {
    return assertThrows(StartupException.class, builder::start).getMessage();
  }

  private static boolean canConnect(String url) {
    try {
      DriverManager.getConnection(url).close();
      return true;
    } catch (SQLException e) {
      return false;
    }
  }
}
