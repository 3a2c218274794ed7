package dev.keepopen.server.shell;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@EnabledOnOs(OS.LINUX)
final class TerminalTest {
  private static final String CTRL_A = "\u0001";
  private static final String CTRL_C = "\u0003";
  private static final String CTRL_D = "\u0004";
  private static final String UP = "\u001bOA";
  private static final String PROMPT = "sql> ";

  @ParameterizedTest
  @ValueSource(strings = {"mysqlx", "mysql"})
  void promptsEditsCancelsAndReconnects(String scheme, @TempDir Path home) throws Exception {
    String user = TestServer.freshName("typist");
    String root = TestServer.EMBEDDED.jdbcUrl("");
    Jdbc.execute(root, "CREATE USER " + user + " IDENTIFIED BY 'hush!!'");
    Path history = home.resolve(".keepopen_history");
    String url = Run.url(scheme, "").replace("app@", user + "@");
    try (PseudoTerminal terminal = new PseudoTerminal(home, "sql", url)) {
      terminal.expect("Password for " + user + ": ");
      terminal.type("hush!!\r");
      terminal.expect(PROMPT);
      assertThat(terminal.shown()).doesNotContain("hush");

      terminal.type("@a := 6 * 7 AS é," + CTRL_A + "SELECT \u0005\r'!;\\'' b;\r");
      terminal.expect("| 42 | !;' |", "1 row in set", PROMPT);
      terminal.type(UP + "\r");
      terminal.expect("| 42 | !;' |", PROMPT);
      terminal.type("SELECT 'dropped");
      terminal.expect("dropped");
      terminal.type(CTRL_C);
      terminal.expect(PROMPT);

      terminal.type("DO SLEEP(600); SET @a = 0;\r");
      String sleeping =
          "SELECT 1 FROM information_schema.PROCESSLIST WHERE INFO LIKE 'DO SLEEP%' AND USER = '"
              + user
              + "'";
      Await.until("the statement to run", () -> !Jdbc.rows(root, sleeping).isEmpty());
      terminal.type(CTRL_C);
      terminal.expect(PROMPT);
      terminal.type("SELECT @a + 1, 'password' p;\r");
      terminal.expect("43 | password |", PROMPT);

      terminal.type("KILL CONNECTION_ID();\r");
      terminal.expect("ERROR", PROMPT);
      terminal.type("DO 0;\r");
      Await.until("a new session", () -> terminal.shown().contains("Reconnected"));
      terminal.expect(PROMPT);
      terminal.type("SELECT @a IS NULL AS gone;\r");
      terminal.expect("|    1 |", PROMPT);
      terminal.type(CTRL_D);
      assertThat(terminal.awaitExit()).isEqualTo(0);
    }
    assertThat(Files.readString(history)).contains("AS gone;");
    assertThat(Files.readString(history)).doesNotContainMatch("hush|password");
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(history)))
        .isEqualTo("rw-------");
  }

  @Test
  void cancelsOnAnOldServerAfterAResetMadeANewSession(@TempDir Path home) throws Exception {
    String marker = TestServer.freshName("sleeper");
    try (PseudoTerminal terminal = new PseudoTerminal(home, "sql", TestServer.mysql().xUrl(""))) {
      terminal.expect(PROMPT);
      terminal.type("\\reset\r");
      terminal.expect("Query OK", PROMPT);
      terminal.type("SELECT SLEEP(600) " + marker + ";\r");
      String sleeping =
          "SELECT 1 FROM information_schema.PROCESSLIST WHERE INFO LIKE '%SELECT SLEEP(600) "
              + marker
              + "'";
      Await.until(
          "the statement to run",
          () -> !Jdbc.rows(TestServer.mysql().jdbcUrl(""), sleeping).isEmpty());
      terminal.type(CTRL_C);
      terminal.expect("1 |", PROMPT); // What an interrupted SLEEP gives.
      terminal.type("\\q\r");
      assertThat(terminal.awaitExit()).isEqualTo(0);
    }
  }

  @Test
  void takesMysqlsOptionsAndCompletesNames(@TempDir Path home) throws Exception {
    String schema = TestServer.EMBEDDED.createSchema();
    Run.of("{\"_id\": \"first\"}", "import", Run.loginUrl("mysqlx", schema), "invoices", "-");
    String port = "" + TestServer.EMBEDDED.port();
    try (PseudoTerminal terminal =
        new PseudoTerminal(home, "sql", "-h", "127.0.0.1", "-P", port, "-uapp", "-p", "test")) {
      terminal.expect("Password: ");
      terminal.type("app\r");
      terminal.expect("test " + PROMPT);
      terminal.type("use " + schema + "\r");
      terminal.expect(schema + " " + PROMPT);
      terminal.type("sele\t(_i\t) a, x'00' b FRO\tinv\t\\G\r");
      terminal.expect("1. row", "a: first", "b: 0x00", "1 row in set", PROMPT);
      terminal.type("SELECT 'dropped' \\c\r");
      terminal.expect(PROMPT);
      terminal.type(CTRL_D);
      assertThat(terminal.awaitExit()).isEqualTo(0);
    }
  }

  @Test
  void importShowsItsProgress(@TempDir Path home) throws Exception {
    Path file = Files.writeString(home.resolve("documents.jsonl"), "{}\n".repeat(10));
    try (PseudoTerminal terminal =
        new PseudoTerminal(
            home,
            "import",
            TestServer.mysql().xUrl("test"),
            TestServer.freshName("c"),
            "" + file)) {
      terminal.expect("###] 100%  10 documents", "Imported 10 documents");
      assertThat(terminal.awaitExit()).isEqualTo(0);
    }
  }
}
