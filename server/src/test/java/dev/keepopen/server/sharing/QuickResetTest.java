package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.support.TestServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A reset after reads that leave nothing does not reach the engine. */
class QuickResetTest {
  private static Peer pooled(TestServer kind) {
    Peer peer =
        new Peer(
            kind.server().classicAddress(),
            TestServer.USER,
            TestServer.PASSWORD,
            kind.createSchema());
    peer.ok("CREATE TABLE t (id INT PRIMARY KEY) SELECT 1 id");
    peer.ok(
        "CREATE FUNCTION take() RETURNS INT NO SQL RETURN GET_LOCK('$own', 0) + (@calls := IFNULL(@calls, 0) + 1)");
    peer.ok("CREATE VIEW v AS SELECT take() c");
    peer.ok("!reset");
    return peer;
  }

  /** A reset in the engine is followed by a SET. */
  private static String settingsMade(Peer peer) {
    return peer.ok("SHOW GLOBAL STATUS LIKE 'Com_set_option'")
        .replaceAll("(?s).*Com_set_option\\|(\\d+).*", "$1");
  }

  @Test
  void plainReadsNeedNoResetInTheEngine() {
    try (Peer peer = pooled(TestServer.EMBEDDED);
        Peer observer = pooled(TestServer.EMBEDDED)) {
      long before = Long.parseLong(settingsMade(observer));
      for (int i = 0; i < 200; i++) {
        assertThat(peer.value("SELECT id FROM t WHERE id = 1")).isEqualTo("1");
        peer.ok("!reset");
      }
      // Health checks make a few.
      assertThat(Long.parseLong(settingsMade(observer)) - before).isLessThan(100);
    }
  }

  @ParameterizedTest
  @EnumSource
  void viewRunsOnceAndWhatItLeftIsReset(TestServer kind) {
    try (Peer peer = pooled(kind)) {
      assertThat(peer.value("SELECT c FROM v")).isEqualTo("2");
      peer.ok("!reset");
      assertThat(peer.value("SELECT CONCAT_WS(',', @calls, IS_FREE_LOCK('$own'))")).isEqualTo("1");
    }
  }

  @ParameterizedTest
  @EnumSource
  void errorsQuoteTheClientsOwnText(TestServer kind) {
    try (Peer peer = pooled(kind)) {
      assertThat(peer.run("SELECT a b c FROM t").join()).contains("near 'c FROM t' at line 1");
    }
  }
}
