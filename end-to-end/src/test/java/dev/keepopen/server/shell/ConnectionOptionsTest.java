package dev.keepopen.server.shell;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import org.junit.jupiter.api.Test;

final class ConnectionOptionsTest {
  private final String port = "-P" + TestServer.EMBEDDED.port();

  @Test
  void valuesNeedNoEscapes() {
    String user = TestServer.freshName("a@b");
    Jdbc.execute(
        TestServer.EMBEDDED.jdbcUrl(""), "CREATE USER '" + user + "' IDENTIFIED BY '%@/ ?+é'");
    String who = "SELECT CURRENT_USER(), DATABASE()";
    assertThat(
            Run.of(
                who,
                "sql",
                "-h127.0.0.1",
                port,
                "-u",
                user,
                "-p%@/ ?+é",
                "-N",
                "-D",
                "information_schema"))
        .isEqualTo(Run.success(user + "@%\tinformation_schema\n"));
  }

  @Test
  void mistakesAreNamed() {
    assertThat(Run.of("", "sql").err()).contains("name a server");
    assertThat(Run.of("", "sql", port, "-p").err()).contains("set KEEPOPEN_PASSWORD");
    assertThat(Run.of("", "sql", port, Run.url("mysql", "")).err()).contains("not both");
  }
}
