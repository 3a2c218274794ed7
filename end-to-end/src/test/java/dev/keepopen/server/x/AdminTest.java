package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.x.Frames.EXECUTE_OK;
import static dev.keepopen.server.x.Frames.PING;
import static dev.keepopen.server.x.Frames.UNEXPECTED;
import static dev.keepopen.server.x.Frames.UNKNOWN;
import static dev.keepopen.server.x.Frames.admin;
import static dev.keepopen.server.x.Frames.array;
import static dev.keepopen.server.x.Frames.bool;
import static dev.keepopen.server.x.Frames.error;
import static dev.keepopen.server.x.Frames.farewell;
import static dev.keepopen.server.x.Frames.signed;
import static dev.keepopen.server.x.Frames.statement;
import static dev.keepopen.server.x.Frames.string;
import static dev.keepopen.server.x.Frames.unsigned;

import dev.keepopen.server.support.TestServer;
import java.io.IOException;

class AdminTest {
  @OnBothEngines
  void namesAndArgumentsAreChecked(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server)) {
      client.send(
          admin("PiNg"),
          admin("Pong"),
          admin(""),
          admin("ping", "loud", bool(true)),
          statement("namespace: 'mysqlx' stmt: 'ping' args {" + signed(1) + "}"),
          admin("kill_client"),
          admin("kill_client", "id", signed(1)),
          admin("enable_notices", "notice", array()),
          admin("enable_notices", "notice", array(string("warnings"), string("a\0"))));
      client.expect(
          EXECUTE_OK,
          error(5157, "Invalid mysqlx command Pong"),
          error(1815, "Error executing statement"),
          error(5021, "'loud' is not a valid field for ping command"),
          error(5016, "Invalid type of arguments, expected object of arguments"),
          error(5015, "Invalid number of arguments, expected value for 'id'"),
          error(5017, "Invalid value for argument 'id'"),
          error(5017, "Invalid value for argument 'notice'"),
          error(5017, "Invalid value for argument 'notice[1]'"));
    }
  }

  @OnBothEngines
  void noticesSwitchAllOrNothing(TestServer server) throws IOException {
    String view = "group_replication/membership/view";
    try (RawClient client = RawClient.loggedIn(server)) {
      client.send(
          admin("disable_notices", "notice", array(string("warnings"), string("rows_affected"))),
          admin("disable_notices", "notice", array(string("warnings"), string("x"))),
          admin("enable_notices", "notice", array(string(view), string("rows_affected"))));
      client.expect(
          error(5164, "Cannot disable notice rows_affected"),
          error(5163, "Invalid notice name x"),
          EXECUTE_OK);
      assertThat(client.ask(admin("list_notices")))
          .isEqualTo(
              "<notice> <enabled> [warnings, 1] [group_replication/membership/quorum_loss, 0] ["
                  + view
                  + ", 1] [group_replication/status/role_change, 0]"
                  + " [group_replication/status/state_change, 0] [account_expired, 1]"
                  + " [generated_insert_id, 1] [rows_affected, 1] [produced_message, 1]"
                  + " FetchDone Executed");
    }
  }

  @OnBothEngines
  void onlyAnAdministratorSeesAndKillsOtherUsers(TestServer server) throws IOException {
    String user = AuthenticationTest.createUser(server, "");
    try (RawClient admin = RawClient.loggedIn(server);
        RawClient plain = RawClient.connect(server);
        RawClient stranger = RawClient.connect(server)) {
      assertThat(plain.authenticate("MYSQL41", "", user, "sécret")).endsWith("AuthenticateOk");
      String row = "\\[%d, %s, [^,]+, %1$d\\]".formatted(plain.clientId(), user);
      assertThat(plain.ask(admin("list_clients")))
          .matches("<client_id> <user> <host> <sql_session> " + row + " FetchDone Executed");
      assertThat(admin.ask(admin("list_clients")))
          .containsMatch(row + " \\[\\d+, NULL, [^,]+, NULL\\]");

      assertThat(plain.ask(admin("kill_client", "id", unsigned(admin.clientId()))))
          .startsWith("ERROR 1095");
      admin.send(
          admin("kill_client", "id", unsigned(7)),
          admin("kill_client", "id", unsigned(plain.clientId())));
      admin.expect(error(1094, "Unknown MySQLx client id 7"), EXECUTE_OK);
      plain.expectHangUp(farewell(3169, "Session was killed"));

      admin.send(admin("kill_client", "id", unsigned(admin.clientId())));
      admin.expectHangUp(EXECUTE_OK, farewell(3169, "Session was killed"));
      stranger.logIn("");
    }
  }

  @OnBothEngines
  void statusVariablesCountPerSessionAndGlobally(TestServer server) throws IOException {
    try (RawClient client = RawClient.loggedIn(server);
        RawClient other = RawClient.loggedIn(server)) {
      long pings = Long.parseLong(other.status("GLOBAL", "stmt_ping"));
      client.send(PING, PING, UNKNOWN);
      client.expect(EXECUTE_OK, EXECUTE_OK, UNEXPECTED);
      client.run("SELECT 1 UNION SELECT 2");

      assertThat(client.status("SESSION", "rows_sent")).isEqualTo("2");
      assertThat(client.status("SESSION", "stmt_execute_sql")).isEqualTo("3");
      assertThat(client.status("SESSION", "stmt_ping")).isEqualTo("2");
      assertThat(client.status("SESSION", "errors_sent")).isEqualTo("1");
      assertThat(client.status("SESSION", "ssl_active")).isEqualTo("OFF");
      assertThat(client.status("SESSION", "port")).isEqualTo(Integer.toString(server.xPort()));
      assertThat(other.status("SESSION", "stmt_ping")).isEqualTo("0");
      assertThat(other.status("GLOBAL", "stmt_ping")).isEqualTo(Long.toString(pings + 2));
      assertThat(Long.parseLong(other.status("GLOBAL", "sessions"))).isAtLeast(2);
    }
  }
}
