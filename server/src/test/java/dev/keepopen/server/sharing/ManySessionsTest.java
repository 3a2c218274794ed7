package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.operations.Operations;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Sessions that all work at once, each with variables and a prepared statement of its own. {@code
 * -Dsharing.sessions=10000} gives the full size.
 */
class ManySessionsTest {
  private static final int SESSIONS = Integer.getInteger("sharing.sessions", 200);
  private static final int LINKS = 32;
  private static final int ROUNDS = 3;

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  void eachSessionSeesOnlyItsOwnState() {
    List<Peer> peers = new ArrayList<>();
    try (Keepopen server =
        TestServer.EMBEDDED
            .builder()
            .engineConnections(LINKS)
            .engineWaitTimeout(Duration.ofMinutes(5))
            .start()) {
      for (int i = 0; i < SESSIONS; i++) {
        Peer peer = new Peer(server.classicAddress(), "app", "app", "test");
        peers.add(peer);
        peer.ok("SET @n = %d, group_concat_max_len = %d".formatted(i, 1000 + i));
        peer.run("!prepare s SELECT CONCAT_WS(' ', ?, %d, @n, @@group_concat_max_len)".formatted(i))
            .join();
      }

      for (int round = 0; round < ROUNDS; round++) {
        List<CompletableFuture<String>> answers = new ArrayList<>();
        for (Peer peer : peers) {
          answers.add(peer.run("!execute s"));
          peer.run("DO @n := @n + 1");
        }
        for (int i = 0; i < SESSIONS; i++) {
          assertThat(answers.get(i).join())
              .contains("7 %d %d %d|".formatted(i, i + round, 1000 + i));
        }
      }

      Operations operations = Engines.operations(server);
      assertThat(operations.nodes().get(0).links()).isAtMost(LINKS);
      assertThat(operations.figures().sessions()).isEqualTo(SESSIONS);
      System.out.printf("%d sessions, %d hand-overs%n", SESSIONS, operations.figures().handOvers());
    } finally {
      peers.forEach(Peer::close);
    }
  }
}
