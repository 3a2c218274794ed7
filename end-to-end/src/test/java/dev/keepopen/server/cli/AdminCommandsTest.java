package dev.keepopen.server.cli;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.cli.Commands.run;

import com.google.protobuf.util.JsonFormat;
import dev.keepopen.server.admin.AdminServer;
import dev.keepopen.server.admin.v1.SessionInfo;
import dev.keepopen.server.files.FileTrees;
import dev.keepopen.server.support.FakeOperations;
import dev.keepopen.session.operations.Figures;
import dev.keepopen.session.operations.NodeReport;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.SessionEvent;
import dev.keepopen.session.operations.SessionReport;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the commands print, for reports that the test makes up. */
final class AdminCommandsTest {
  private static final String TOKEN = "a-secret-of-the-test";

  private final FakeOperations operations = new FakeOperations();

  @TempDir Path data;
  private AdminServer server;

  @BeforeEach
  void start() throws IOException {
    operations.nodes.add(
        new NodeReport(
            "db1:3306", null, false, true, 32, 5, 2, 0, NodeReport.Role.WRITER, null, 1));
    operations.nodes.add(
        new NodeReport(
            "db2:3306",
            "it is read-only",
            false,
            false,
            32,
            0,
            0,
            0,
            NodeReport.Role.REPLICA,
            Duration.ofMillis(1500),
            3));
    operations.sessions.add(
        new SessionReport(7, null, "localhost", "", "Connect", 0, null, null, Set.of()));
    operations.sessions.add(
        new SessionReport(
            12,
            "app",
            "localhost",
            "shop",
            "Query",
            3,
            "SELECT\n  '\u001b[2J$1é'",
            "db1:3306",
            Set.of(Pin.NAMED_LOCK, Pin.TRANSACTION)));
    operations.figures =
        new Figures(2, Map.of(Pin.TRANSACTION, 1, Pin.CURSOR, 0), 9, 4, 1_500_000_000, 1, 6, 0);
    server = operations.serveIn(data, TOKEN);
  }

  @AfterEach
  void stop() throws IOException {
    server.close();
  }

  @Test
  void status() {
    assertThat(local(0, "status"))
        .endsWith(
            """
            Sessions    2
            Pinned      transaction 1
            Logins      9
            Hand-overs  6
            Fail-overs  0
            Waits       4 (1.500 s in all, 1 timed out)

            NODE      STATE      LINKS  IN USE  LIMIT  WAITING  ROLE     LAG    READS  PROBLEM
            db1:3306  preferred  5      2       32     0        writer   -      25%    -
            db2:3306  standby    0      0       32     0        replica  1.5 s  75%    it is read-only
            """);
    assertThat(local(0, "status --json"))
        .contains(
            "\"sessions\":2,\"pinned\":{\"transaction\":1},\"logins\":\"9\",\"waits\":\"4\",\"wait_time\":\"1.500s\"");
  }

  @Test
  void sessionsCannotSteerTheTerminal() {
    assertThat(local(0, "sessions"))
        .isEqualTo(
            """
            ID  USER  HOST       SCHEMA  COMMAND  SECONDS  NODE      PINS                    STATEMENT
            7   -     localhost  -       Connect  0        -         -                       -
            12  app   localhost  shop    Query    3        db1:3306  transaction,named_lock  SELECT '\\u001b[2J$1é'
            """);
  }

  @Test
  void jsonKeepsTheTextExactly() throws IOException {
    String line = local(0, "sessions --pinned --json");
    assertThat(line.lines().count()).isEqualTo(1);
    SessionInfo.Builder parsed = SessionInfo.newBuilder();
    JsonFormat.parser().merge(line, parsed);
    assertThat(parsed.getStatement()).isEqualTo(operations.sessions.get(1).statement());
  }

  @Test
  void watchPrintsEventsUntilTheServerStops() throws Exception {
    CompletableFuture<String> watch =
        CompletableFuture.supplyAsync(() -> local(0, "sessions --watch"));
    Await.until("the watch", () -> !operations.listeners.isEmpty());
    operations
        .listeners
        .get(0)
        .accept(new SessionEvent(Instant.EPOCH, 7, SessionEvent.Kind.LOGGED_IN, "app"));
    server.close();
    assertThat(watch.get()).isEqualTo("1970-01-01T00:00:00Z  7  logged_in    app\n");
  }

  @Test
  void kill() {
    assertThat(local(0, "kill 12")).isEqualTo("Ended session 12.\n");
    assertThat(local(0, "kill --query --json 12"))
        .isEqualTo("{\"id\":12,\"statement_only\":true}\n");
    assertThat(local(1, "kill 13")).isEqualTo("keepopen: there is no session 13\n");
    assertThat(operations.requests).containsExactly("kill 12", "interrupt 12", "kill 13").inOrder();
  }

  @Test
  void drain() {
    assertThat(local(3, "drain db1:3306"))
        .matches(
            "Draining db1:3306: 0 moved, 2 to go\ndb1:3306 is out of use but not empty: 1 moved, 1 still there\nID .*\n12 .*\n");
    assertThat(local(0, "drain db1:3306 --timeout 5 --close-remaining"))
        .containsMatch("db1:3306 is drained: 1 moved, 1 closed\nID .*\n12 ");
    assertThat(local(0, "drain --resume db1:3306")).isEqualTo("db1:3306 is back in use.\n");
    assertThat(local(1, "drain db3"))
        .isEqualTo("keepopen: there is no such node; the nodes are db1:3306, db2:3306\n");
    assertThat(operations.requests)
        .containsExactly("drain db1:3306 60", "drain db1:3306 5", "resume db1:3306")
        .inOrder();
  }

  @Test
  void serverIsReachedByAddressWithTheTokenFromAnOptionFile() throws IOException {
    Path file = data.resolve("my.cnf");
    String command =
        "kill 7 --admin 127.0.0.1:%s --admin-cert %s/admin/cert.pem --defaults-file %s"
            .formatted(server.port(), data, file);
    Files.writeString(file, "admin-token = " + TOKEN);
    assertThat(run(0, command)).isEqualTo("Ended session 7.\n");
    Files.writeString(file, "admin-token = not-" + TOKEN);
    assertThat(run(1, command)).isEqualTo("keepopen: the admin token is wrong or missing\n");
    Files.writeString(file, "");
    assertThat(run(2, command)).contains("needs KEEPOPEN_ADMIN_TOKEN");
  }

  @Test
  void serverThatIsGoneOrWasKilled(@TempDir Path killed) throws IOException {
    FileTrees.copy(data.resolve("admin"), killed.resolve("admin"));
    server.close();
    assertThat(local(1, "status"))
        .startsWith("keepopen: no server is running on the data directory " + data);
    assertThat(run(1, "status --data-dir " + killed))
        .matches("keepopen: cannot reach the server at 127.0.0.1:\\d+: Connection refused\n");
  }

  private String local(int status, String command) {
    return run(status, command + " --data-dir " + data);
  }
}
