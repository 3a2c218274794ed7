package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.collect.Iterables;
import dev.keepopen.server.support.ServeProcess;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Sessions that all work at once, each with variables and a prepared statement of its own. {@code
 * -Dsharing.sessions=10000} gives the full size.
 */
class ManySessionsTest {
  private static final int SESSIONS = Integer.getInteger("sharing.sessions", 200);
  private static final int LINKS = 32;
  private static final int HOUSEKEEPING_LINKS = 5;
  private static final int ROUNDS = 3;

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  void eachSessionSeesOnlyItsOwnState(@TempDir Path data) {
    List<Peer> peers = new ArrayList<>();
    // A process of its own, or both ends of every connection would count against one file limit.
    try (ServeProcess server =
        ServeProcess.start(
            data,
            "--root-password=",
            "--engine-connections=" + LINKS,
            "--engine-wait-timeout=600")) {
      SocketAddress address =
          new InetSocketAddress(InetAddress.getLoopbackAddress(), server.awaitReady().port());
      for (int i = 0; i < SESSIONS; i++) {
        Peer peer = new Peer(address, "root", "", "mysql");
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

      String status =
          "SELECT variable_value FROM information_schema.global_status WHERE variable_name = '%s'";
      Peer last = Iterables.getLast(peers);
      assertThat(last.value(status.formatted("Threads_connected"))).isEqualTo("" + SESSIONS);
      assertThat(Integer.parseInt(last.value(status.formatted("Max_used_connections"))))
          .isAtMost(LINKS + HOUSEKEEPING_LINKS);
    } finally {
      peers.forEach(Peer::close);
    }
  }
}
