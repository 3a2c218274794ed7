package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.sharing.SideBySide.agree;
import static java.util.Objects.requireNonNull;

import com.mysql.cj.xdevapi.Session;
import com.mysql.cj.xdevapi.SessionFactory;
import com.mysql.cj.xdevapi.SqlResult;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.Pin;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Text that Keepopen reads or rewrites means what it means on a direct connection. */
final class StatementTextTest {
  private static final String FOR = "SET STATEMENT max_statement_time=50 FOR ";

  @RegisterExtension static final SideBySide.PerEngine SERVERS = new SideBySide.PerEngine(1);

  @ParameterizedTest
  @EnumSource
  void prepareKeepsTheBytesOfAVariable(TestServer kind) {
    SideBySide both = SERVERS.on(kind);
    Peer through = both.through("root");
    Peer direct = both.direct("root");
    agree(through, direct, "CREATE TABLE k (a VARBINARY(20))");
    for (String names : List.of("utf8mb4", "latin1", "sjis")) {
      for (String bytes : List.of("41FF9C42", "F09F9880", "C3A9", "275C00")) {
        agree(
            through,
            direct,
            "SET NAMES " + names,
            "DELETE FROM k",
            "SET @s = CONCAT('INSERT INTO k VALUES (_binary', QUOTE(UNHEX('" + bytes + "')), ')')",
            "PREPARE p FROM @s",
            "SET @s = NULL");
        if (kind == TestServer.EMBEDDED) {
          both.takeTheLink();
        }
        agree(through, direct, "EXECUTE p", "DEALLOCATE PREPARE p");
        assertThat(agree(through, direct, "SELECT HEX(a) FROM k")).contains(bytes + "|");
      }
    }
    agree(through, direct, "SET NAMES utf8mb4");
    for (String text :
        List.of(
            "'SELECT HEX(''😀'') a'", "CONVERT('SELECT HEX(''é'') a' USING utf16)", "''", "NULL")) {
      agree(through, direct, "SET @s = " + text, "PREPARE p FROM @s", "EXECUTE p");
    }
  }

  @Test
  void textThatNoLiteralCanCarryPinsOnMySqlWhileItIsPrepared() {
    SideBySide both = SERVERS.on(TestServer.MYSQL);
    Peer peer = both.through("root");
    peer.ok("SET @s = 'SELECT HEX(''😀'')'");
    peer.ok("PREPARE p FROM @s");
    assertThat(pins(both, peer)).containsExactly(Pin.PREPARED_STATEMENT);
    peer.ok("SET @s = 'SELECT HEX(''é'')'");
    peer.ok("PREPARE P FROM @s");
    both.takeTheLink();
    assertThat(peer.value("EXECUTE p")).isEqualTo("C3A9");
  }

  @Test
  void setStatementTakesCompoundStatementsAndDefinitions() {
    SideBySide both = SERVERS.on(TestServer.EMBEDDED);
    Peer through = both.through("root");
    Peer direct = both.direct("root");
    for (String step :
        List.of(
            "CREATE TABLE t (a INT)",
            FOR + "BEGIN NOT ATOMIC SELECT 1; SELECT 2; END",
            FOR + FOR + "IF 1 THEN SELECT 1; SELECT 2; END IF",
            FOR + "CREATE PROCEDURE p() BEGIN SELECT 1; SELECT 2; END",
            FOR + "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW BEGIN DO 1; DO 2; END",
            FOR + "CALL p(); SELECT 3",
            FOR + "CREATE VIEW v AS SELECT CONNECTION_ID() a",
            "SELECT view_definition v FROM information_schema.views WHERE table_schema = '$own'",
            FOR + "SHOW COLUMNS FROM information_schema.processlist",
            "SET STATEMENT sql_mode='ANSI' FOR SHOW VARIABLES LIKE 'sql_mode'")) {
      assertThat(agree(through, direct, step)).contains("ok rows");
    }
    try (Session x = new SessionFactory().getSession(both.server.xUrl(""))) {
      SqlResult result = x.sql(FOR + "BEGIN NOT ATOMIC SELECT 1; SELECT 2; END").execute();
      assertThat(result.fetchOne().getInt(0)).isEqualTo(1);
      assertThat(result.nextResult()).isTrue();
      assertThat(result.fetchOne().getInt(0)).isEqualTo(2);
    }
  }

  @Test
  void whatFollowsSetStatementIsSeenLikeAnyStatement() {
    SideBySide both = SERVERS.on(TestServer.EMBEDDED);
    Peer peer = both.through("root");
    peer.ok(FOR + "SET @a = 1, @@mysqlx_wait_timeout = 77");
    assertThat(peer.value(FOR + "SHOW VARIABLES LIKE 'mysqlx_wait_timeout'")).endsWith("77");
    assertThat(peer.ok(FOR + "SHOW PROCESSLIST")).contains(peer.id() + "|root|");
    assertThat(peer.run(FOR + "KILL QUERY " + peer.id()).join()).contains("1317");

    peer.ok("PREPARE p FROM 'SELECT @a'");
    both.takeTheLink();
    assertThat(peer.value(FOR + "EXECUTE p")).isEqualTo("1");

    peer.ok("SET STATEMENT sql_mode='' FOR PREPARE p FROM 'SELECT 2'");
    assertThat(pins(both, peer)).containsExactly(Pin.PREPARED_STATEMENT);
    assertThat(peer.value("EXECUTE p")).isEqualTo("2");
    peer.ok(FOR + "DEALLOCATE PREPARE p");
    both.takeTheLink();

    peer.ok("CREATE TABLE t (a INT)");
    peer.ok(FOR + "HANDLER t OPEN");
    assertThat(pins(both, peer)).containsExactly(Pin.HANDLER);
  }

  private static Set<Pin> pins(SideBySide both, Peer peer) {
    // It waits for the session's loop, which records the pins only after it has sent the answer.
    Engines.operations(both.server).sessions().join();
    return requireNonNull(((SessionManager) both.server.sessions()).session(peer.id()))
        .report()
        .pins();
  }

  @ParameterizedTest
  @EnumSource
  void profilesOfOneSessionAreNotShownToTheNext(TestServer kind) {
    SideBySide both = SERVERS.on(kind);
    Peer first = both.through("root");
    Peer next = both.through("root");
    for (String sql : List.of("SET profiling = 1", "SELECT 'private'", "SET profiling = 0")) {
      first.ok(sql);
    }
    assertThat(first.ok("SHOW PROFILES")).contains("private");
    next.ok("SET profiling = 1");
    assertThat(next.ok("SHOW PROFILES")).doesNotContain("private");
  }
}
