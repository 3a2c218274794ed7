package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.sharing.SideBySide.agree;

import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Process lists and KILL, with sessions that have no link and clients that bypass Keepopen. */
final class ProcessListTest {
  private static final String TABLE = " FROM information_schema.processlist";

  @RegisterExtension static final SideBySide.PerEngine SERVERS = new SideBySide.PerEngine(2);

  @ParameterizedTest
  @EnumSource
  void labelsAndTypesAreTheEngines(TestServer kind) {
    SideBySide both = SERVERS.on(kind);
    Peer through = both.through("root");
    Peer direct = both.direct("root");
    String schema = kind == TestServer.MYSQL ? "performance_schema" : "information_schema";
    for (String query :
        List.of(
            "SELECT id, user, Db, p.`host`, (state), info" + TABLE + " p",
            "SELECT *" + TABLE,
            "SELECT variable_name, Variable_Value FROM " + schema + ".global_variables",
            "SELECT variable_name FROM " + schema + ".session_status",
            "SELECT processlist_id, attr_name FROM performance_schema.session_connect_attrs")) {
      for (String step : List.of(query, "!prepare p " + query)) {
        assertThat(labels(through.ok(step))).isEqualTo(labels(direct.ok(step)));
      }
    }
    agree(
        through,
        direct,
        "SELECT CONNECTION_ID(), IS_USED_LOCK('a'), id" + TABLE + " LIMIT 0",
        "CREATE TABLE t SELECT CONNECTION_ID() a",
        "SHOW COLUMNS FROM t",
        "SELECT id FROM performance_schema.processlist");
  }

  private static String labels(String answer) {
    return answer.lines().findFirst().orElseThrow().replaceAll(":\\w+:\\d+", "");
  }

  @ParameterizedTest
  @EnumSource
  void listsHoldSessionsAndDirectClientsButNoLinks(TestServer kind) {
    SideBySide both = SERVERS.on(kind);
    String user = both.newUser();
    Peer direct = both.direct(user);
    List<Peer> peers = List.of(both.through(user), both.through(user), both.through(user));
    peers.forEach(peer -> peer.ok("SET @a = 1"));
    List<String> expected =
        Stream.concat(Stream.of(direct), peers.stream())
            .map(peer -> peer.id() + "|" + user)
            .toList();

    String root = both.server.jdbcUrl("");
    String ofUser = TABLE + " WHERE user = '" + user + "'";
    assertThat(Jdbc.rows(root, "SELECT id, user" + ofUser + " AND state = '' AND info IS NULL"))
        .containsExactlyElementsIn(expected);
    assertThat(idsAndUsers(peers.get(0).ok("SHOW PROCESSLIST")))
        .containsExactlyElementsIn(expected);
    if (kind == TestServer.MYSQL) {
      assertThat(Jdbc.rows(root, "SELECT user" + TABLE)).contains("event_scheduler");
    } else {
      assertThat(Jdbc.rows(root, "SELECT DISTINCT user" + TABLE)).containsExactly("root", user);
      assertThat(Jdbc.rows(root, "SELECT time_ms >= 0 AND memory_used >= 0" + ofUser))
          .containsExactly("1", "1", "1", "1");
    }
  }

  private static List<String> idsAndUsers(String answer) {
    return answer
        .lines()
        .filter(line -> line.contains("|"))
        .map(line -> line.strip().replaceFirst("^(\\d+\\|[^|]*).*", "$1"))
        .toList();
  }

  @ParameterizedTest
  @EnumSource
  void infoIsTheStatementThatRunsAsTheClientWroteIt(TestServer kind) {
    SideBySide both = SERVERS.on(kind);
    Peer root = both.through("root");
    String own = "SELECT info" + TABLE + " WHERE id = CONNECTION_ID()";
    assertThat(root.value(" " + own + " ; ")).isEqualTo(own);
    assertThat(root.ok("DO 1; " + own + "; DO 2")).contains("  " + own + "|");
    assertThat(root.ok("SHOW PROCESSLIST;")).contains("|SHOW PROCESSLIST|");

    Peer busy = both.through("root");
    busy.ok("CREATE PROCEDURE p(a INT) DO SLEEP(60)");
    Map.of(
            "CALL p(CONNECTION_ID())", "DO SLEEP(60)",
            "DO 1; DO SLEEP(61);", "DO SLEEP(61)",
            "DO SLEEP(62), CONNECTION_ID();", "DO SLEEP(62), CONNECTION_ID()")
        .forEach(
            (sent, shown) -> {
              CompletableFuture<String> running = sleep(root, busy, sent);
              assertThat(root.value("SELECT info" + TABLE + " WHERE id = " + busy.id()))
                  .isEqualTo(shown);
              assertThat(root.ok("SHOW PROCESSLIST")).contains("|User sleep|" + shown + "|");
              root.ok("KILL QUERY " + busy.id());
              running.join();
            });
  }

  private static CompletableFuture<String> sleep(Peer watcher, Peer sleeper, String statement) {
    CompletableFuture<String> running = sleeper.run(statement);
    String state = "SELECT state" + TABLE + " WHERE id = " + sleeper.id();
    Await.until("the sleep", () -> watcher.value(state).equals("User sleep"));
    return running;
  }

  @ParameterizedTest
  @EnumSource
  void killReachesADirectClientButNoLink(TestServer kind) {
    SideBySide both = SERVERS.on(kind);
    Peer root = both.through("root");
    Peer direct = both.direct(both.newUser());
    assertThat(both.through(both.newUser()).run("KILL " + direct.id()).join()).contains("1095");
    root.ok("KILL " + direct.id());
    assertThat(direct.run("DO 1").join()).doesNotContain("ok rows");

    root.ok("BEGIN");
    root.ok("PREPARE p FROM 'SELECT CONNECTION_ID()'");
    long link = Long.parseLong(root.value("EXECUTE p"));
    assertThat(root.run("KILL " + link).join()).contains("1094");
    assertThat(root.run("KILL " + (link + (1L << 32))).join()).contains("1094");
    root.ok("COMMIT");
  }

  @Test
  void killUserEndsSessionsWithAndWithoutALink() {
    SideBySide both = SERVERS.on(TestServer.EMBEDDED);
    String user = both.newUser();
    List<Peer> victims =
        List.of(both.through(user), both.through(user), both.through(user), both.direct(user));
    Peer bystander = both.through(both.newUser());
    bystander.ok("SET @a = 7");
    try (Session x = new SessionFactory().getSession(both.server.xUrl(""))) {
      assertThat(
              x.sql("KILL USER " + user + "@elsewhere.example").execute().getAffectedItemsCount())
          .isEqualTo(0);
      assertThat(x.sql("KILL USER '" + user + "'@'LOCALHOST'").execute().getAffectedItemsCount())
          .isEqualTo(4);
    }
    victims.forEach(victim -> assertThat(victim.run("DO 1").join()).doesNotContain("ok rows"));
    assertThat(bystander.value("SELECT @a")).isEqualTo("7");

    Peer again = both.through(user);
    assertThat(again.ok("KILL USER CURRENT_USER()")).contains("ok rows=1");
    assertThat(again.run("DO 1").join()).doesNotContain("ok rows");
  }

  @Test
  void killUserTakesThePrivilegesThatTheEngineAsksFor() {
    SideBySide both = SERVERS.on(TestServer.EMBEDDED);
    String victim = both.newUser();
    Peer target = both.through(victim);
    both.direct(victim).ok("DO 1");
    String user = both.newUser();
    assertThat(agree(both.through(user), both.direct(user), "KILL USER " + victim))
        .contains("ok rows=0");
    both.through("root").ok("GRANT PROCESS ON *.* TO " + user);
    assertThat(agree(both.through(user), both.direct(user), "KILL USER", "KILL USER " + victim))
        .contains("1095");
    target.ok("DO 1");
  }

  @Test
  void killQueryByUserOrQueryIdKeepsTheSession() {
    SideBySide both = SERVERS.on(TestServer.EMBEDDED);
    Peer root = both.through("root");
    String user = both.newUser();
    Peer busy = both.through(user);
    String query = "SELECT 1 FROM (SELECT 1 UNION SELECT 2) t WHERE SLEEP(60)";

    CompletableFuture<String> running = sleep(root, busy, query);
    assertThat(root.ok("KILL QUERY USER " + user)).contains("ok rows=1");
    assertThat(running.join()).contains("1317");

    running = sleep(root, busy, query);
    root.ok("KILL QUERY ID " + root.value("SELECT query_id" + TABLE + " WHERE id = " + busy.id()));
    assertThat(running.join()).contains("1317");
    assertThat(busy.value("SELECT 1")).isEqualTo("1");

    // Of the service account's links, this is the one that has been idle for longest.
    String serviceQuery =
        both.direct("root")
            .value(
                "SELECT MIN(query_id)" + TABLE + " WHERE user LIKE 'keepopen%' AND query_id > 0");
    assertThat(root.run("KILL QUERY ID " + serviceQuery).join()).contains("1957");
  }
}
