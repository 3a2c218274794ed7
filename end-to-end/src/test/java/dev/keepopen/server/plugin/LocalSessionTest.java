package dev.keepopen.server.plugin;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.*;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(TestServer.class)
class LocalSessionTest {
  private final TestServer server;
  private String schema;
  private LocalSession session;

  LocalSessionTest(TestServer server) {
    this.server = server;
  }

  @BeforeEach
  void open() {
    schema = server.createSchema();
    session = open("app");
  }

  @AfterEach
  void close() {
    session.close();
  }

  private LocalSession open(String password) {
    return LocalSession.open(
        server.server().sessions(), Login.withPassword("app", password, schema));
  }

  private String rows(Command command) {
    return session.run(command).get(0).rows().toString();
  }

  private static SqlError errorOf(Executable call) {
    return assertThrows(SqlException.class, call).error();
  }

  @Test
  void queriesGiveRowsCompletionsAndTrackers() {
    session.query("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, s TEXT) AUTO_INCREMENT 7");
    Completion insert = session.query("INSERT INTO t (s) VALUES ('😀'), (NULL)").completion();

    assertThat(List.of(insert.affectedRows(), insert.lastInsertId()))
        .containsExactly(2L, 7L)
        .inOrder();
    assertThat(rows(new Command.Query("SELECT * FROM t"))).isEqualTo("[[7, 😀], [8, null]]");
    assertThat(rows(new Command.Query("SELECT CONNECTION_ID()")))
        .isEqualTo("[[" + session.id() + "]]");
    assertThat(session.query("SET autocommit = 0").completion().changes())
        .containsExactly(StateChange.variable("autocommit", "OFF"));
  }

  @Test
  void errorsAreExceptionsAndTheSessionGoesOn() {
    assertThat(errorOf(() -> open("wrong")).code()).isEqualTo(1045);
    assertThat(errorOf(() -> session.query("SELECT * FROM missing")).code()).isEqualTo(1146);
    assertThat(errorOf(() -> session.prepare("SELEC")).code()).isEqualTo(1064);
    assertThat(rows(new Command.Query("SELECT 1"))).isEqualTo("[[1]]");
  }

  @Test
  void everyStatementCommandRunsWithNoEncoding() {
    int id = session.prepare("SELECT CONCAT(?, ?) UNION ALL SELECT 'z'").id();
    session.run(new Command.SendLongData(id, 0, Bytes.utf8("lost")));
    session.run(new Command.ResetStatement(id));
    session.run(new Command.SendLongData(id, 0, Bytes.utf8("a")));
    List<Parameter> values =
        List.of(new Parameter.LongData(ColumnType.VAR_STRING), Parameter.of(5));

    assertThat(rows(new Command.Execute(id, values, true))).isEqualTo("[]");
    assertThat(rows(new Command.Fetch(id, 1))).isEqualTo("[[a5]]");
    assertThat(rows(new Command.Fetch(id, 9))).isEqualTo("[[z]]");
    session.run(new Command.CloseStatement(id));
    assertThat(errorOf(() -> session.run(new Command.Execute(id, values, false))).code())
        .isEqualTo(1243);
  }

  @Test
  void wrongNumberOfParametersIsRefused() {
    int id = session.prepare("SELECT ?").id();
    for (int count : new int[] {0, 2}) {
      Command execute = new Command.Execute(id, Collections.nCopies(count, Parameter.of(1)), false);
      assertThat(errorOf(() -> session.run(execute)).code()).isEqualTo(1210);
    }
  }

  @Test
  void everyOtherOpenCommandRunsWithNoEncoding() {
    session.query("CREATE TABLE t (a INT, b INT)");
    session.query("SET @a = 1");

    Result fields = session.run(new Command.ListFields(Bytes.utf8("t"), Bytes.utf8("b%"))).get(0);
    assertThat(fields.columns().stream().map(Column::name)).containsExactly(Bytes.utf8("b"));
    assertThat(session.run(new Command.Statistics()).get(0).completion().info().toString())
        .startsWith("Uptime");
    assertThat(session.run(new Command.Ping())).hasSize(1);
    assertThat(session.run(new Command.Refresh(16))).hasSize(1);
    session.run(new Command.UseSchema(Bytes.utf8("test")));
    session.run(new Command.Reset());
    assertThat(rows(new Command.Query("SELECT DATABASE(), @a"))).isEqualTo("[[test, null]]");

    try (LocalSession other = open("app")) {
      session.run(new Command.Kill(other.id()));
      assertThat(errorOf(() -> other.query("DO 1")).code()).isEqualTo(1317);
    }
    session.run(new Command.LogOut());
    assertThat(errorOf(() -> session.query("DO 1")).code()).isEqualTo(1047);
  }

  @Test
  void changeUserSetOptionAndShutdownAreNotForPluginProtocols() {
    for (Command closed :
        List.of(
            new Command.ChangeUser(Login.withPassword("app", "app", "")),
            new Command.SetOption(true),
            new Command.Shutdown())) {
      assertThat(errorOf(() -> session.run(closed)))
          .isEqualTo(new SqlError(3130, "HY000", "Command not supported by pluggable protocols"));
    }
    assertThat(rows(new Command.Query("SELECT DATABASE()"))).isEqualTo("[[" + schema + "]]");
  }

  @Test
  void closingRollsBack() {
    session.query("CREATE TABLE t (a INT)");
    session.query("BEGIN");
    session.query("INSERT INTO t VALUES (1)");
    session.close();

    assertThat(Jdbc.rows(server.jdbcUrl(schema), "SELECT * FROM t FOR UPDATE")).isEmpty();
    assertThat(errorOf(() -> session.query("COMMIT")).code()).isEqualTo(1317);
  }

  @Test
  void sessionThatOutlivesItsServerSaysSo() {
    assumeTrue(server == TestServer.MYSQL, "one engine is enough, and this one is running");
    LocalSession orphan;
    try (Keepopen own = server.builder().start()) {
      orphan = LocalSession.open(own.sessions(), Login.withPassword("app", "app", ""));
    }
    assertThat(errorOf(() -> orphan.query("DO 1")).code()).isEqualTo(1053);
    orphan.close();
  }
}
