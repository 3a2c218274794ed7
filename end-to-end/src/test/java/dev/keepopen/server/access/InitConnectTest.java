package dev.keepopen.server.access;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.support.Protocol.refusal;

import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Engine;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import dev.keepopen.session.Command;
import dev.keepopen.session.Login;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.Pin;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** {@code init_connect} runs for each session, although all share one link. */
@ParameterizedClass
@EnumSource
class InitConnectTest {
  private static Keepopen server;

  @Parameter Engine engine;
  @RegisterExtension final Callers callers = new Callers();
  private String user;

  @BeforeParameterizedClassInvocation
  static void start(Engine engine) {
    server = engine.builder().engineConnections(1).start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  @BeforeEach
  void createUser() {
    user = engine.createUser("");
  }

  @AfterEach
  void clearInitConnect() {
    setInitConnect("");
  }

  private void setInitConnect(String sql) {
    engine.execute("SET GLOBAL init_connect = \"" + sql + "\"");
  }

  @ParameterizedTest
  @EnumSource
  void eachSessionGetsARunOfItsOwn(Protocol protocol) throws SQLException {
    engine.execute("CREATE TABLE test." + user + " (id INT AUTO_INCREMENT PRIMARY KEY)");
    callers.connect(
        server, protocol, user, "pw"); // An earlier login must not stand for later ones.
    setInitConnect(
        "INSERT INTO test."
            + user
            + " VALUES (); SET @id = LAST_INSERT_ID(), time_zone = '+03:00'");
    List<Caller> sessions = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      sessions.add(callers.connect(server, protocol, user, "pw"));
    }
    for (int i = 0; i < sessions.size(); i++) {
      assertThat(sessions.get(i).run("SELECT CONCAT(@id, @@time_zone)"))
          .containsExactly((i + 1) + "+03:00");
    }
    assertThat(
            callers
                .connect(server, protocol, "app", "app")
                .run("SELECT CONCAT(ISNULL(@id), @@time_zone)"))
        .containsExactly("1SYSTEM");
  }

  @Test
  void loginResetAndChangeOfUserLeaveWhatTheyDoOnTheEngine() {
    setInitConnect("SET NAMES latin1; SET @a = 7, autocommit = 0, sql_mode = 'ANSI_QUOTES'");
    List<String> direct = transcript(engine.port());
    assertThat(direct.get(0)).isEqualTo("[[7, 0, 1, latin1]]");
    assertThat(transcript(server.classicAddress().getPort())).isEqualTo(direct);
  }

  private List<String> transcript(int port) {
    Command changeUser = new Command.ChangeUser(Login.withPassword(user, "pw", "test"));
    List<String> seen = new ArrayList<>();
    for (Command command : List.of(new Command.Ping(), new Command.Reset(), changeUser)) {
      ClassicClient client = callers.bare(port, user, "pw");
      client.run(command).join();
      callers.bare(port, "app", "app").query("DO 1").join();
      // Engines differ in the character set that a reset leaves.
      String sql =
          "SELECT @a, @@autocommit, @@sql_mode = 'ANSI_QUOTES'"
              + (command instanceof Command.Reset ? "" : ", @@character_set_client");
      seen.add(client.query(sql).join().get(0).rows().toString());
    }
    return seen;
  }

  @Test
  void temporaryTableThatItMakesStaysWithItsSession() throws SQLException {
    setInitConnect("CREATE TEMPORARY TABLE test.scratch SELECT 'mine' a");
    Caller caller = callers.connect(server, Protocol.X, user, "pw");
    assertThat(
            ((SessionManager) server.sessions())
                .operations().sessions().join().stream()
                    .flatMap(session -> session.pins().stream())
                    .toList())
        .containsExactly(Pin.TEMPORARY_TABLE);
    assertThat(caller.run("SELECT a FROM test.scratch")).containsExactly("mine");
  }

  @ParameterizedTest
  @EnumSource
  void failureRefusesTheSession(Protocol protocol) {
    setInitConnect("SELECT * FROM test.missing");
    assertThat(refusal(() -> callers.connect(server, protocol, user, "pw")))
        .contains("init_connect command failed");
  }
}
