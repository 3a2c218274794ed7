package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.operations.SessionEvent;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Runs the same random scripts on connections of their own and through a small pool, from several
 * threads at once, and compares every answer. {@code -Dsharing.statements}, {@code -Dsharing.seed}
 * and {@code -Dsharing.engine} give other runs.
 */
class SharingDifferentialTest {
  private static final int STATEMENTS = Integer.getInteger("sharing.statements", 4000);
  private static final long SEED = Long.getLong("sharing.seed", 1);
  private static final int GROUPS = 3;
  private static final int LINKS = 4;

  @ParameterizedTest
  @EnumSource
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void sessionsOverFourLinksGetTheAnswersOfDedicatedConnections(TestServer kind) {
    assumeTrue(System.getProperty("sharing.engine", kind.name()).equals(kind.name()));
    List<SessionGroup> groups = new ArrayList<>();
    try (Keepopen server = builder(kind).engineConnections(LINKS).start();
        Keepopen reference = builder(kind).strictSharing(true).engineConnections(100).start()) {
      String users = TestServer.freshName("player") + "_";
      createUsers(server, users);
      createUsers(reference, users);
      Engines.operations(server).subscribe(SharingDifferentialTest::printLoss);
      SessionGroup.Servers servers = new SessionGroup.Servers(kind, server, reference, users);
      for (int i = 0; i < GROUPS; i++) {
        groups.add(new SessionGroup(servers, SEED * 10 + i, i == 0));
      }
      play(groups);
      long handOvers = Engines.operations(server).figures().handOvers();
      System.out.printf("%s: %d statements, %d hand-overs%n", kind, STATEMENTS, handOvers);
      assertThat(handOvers).isGreaterThan(STATEMENTS / 5);
    } finally {
      groups.forEach(SessionGroup::close);
    }
  }

  private static Keepopen.Builder builder(TestServer kind) {
    return kind == TestServer.EMBEDDED
        ? kind.builder().engineOption("innodb-flush-log-at-trx-commit=0")
        : kind.builder();
  }

  private static void play(List<SessionGroup> groups) {
    List<Throwable> failures = new CopyOnWriteArrayList<>();
    List<CompletableFuture<Void>> runs = new ArrayList<>();
    for (SessionGroup group : groups) {
      Runnable run = () -> group.play(STATEMENTS / GROUPS, () -> !failures.isEmpty());
      runs.add(
          CompletableFuture.runAsync(run, task -> new Thread(task).start())
              .exceptionally(
                  failure -> {
                    failures.add(failure.getCause());
                    return null;
                  }));
    }
    runs.forEach(CompletableFuture::join);
    if (!failures.isEmpty()) {
      throw new AssertionError(failures.get(0).getMessage(), failures.get(0));
    }
  }

  /** The classic protocol does not tell an idle client why it was disconnected. */
  private static void printLoss(SessionEvent event) {
    if (event.kind() == SessionEvent.Kind.ENDED
        && !event.detail().matches("closed|Server shutdown.*")) {
      System.out.println(event);
    }
  }

  private static void createUsers(Keepopen server, String prefix) {
    for (String user : List.of(prefix + 0, prefix + 1)) {
      Jdbc.execute(
          server.jdbcUrl(""),
          "CREATE USER IF NOT EXISTS " + user + " IDENTIFIED WITH mysql_native_password",
          "ALTER USER " + user + " IDENTIFIED BY 'pw'");
    }
  }
}
