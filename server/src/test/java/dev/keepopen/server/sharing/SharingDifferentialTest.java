package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.common.collect.EvictingQueue;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.operations.SessionEvent;
import java.net.SocketAddress;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Runs the same random scripts on connections of their own and through a small pool, and compares
 * every answer. {@code -Dsharing.statements} and {@code -Dsharing.seed} give other runs.
 */
class SharingDifferentialTest {
  private static final int STATEMENTS = Integer.getInteger("sharing.statements", 3000);
  private static final long SEED = Long.getLong("sharing.seed", 1);
  private static final int SESSIONS = 8;
  private static final int LINKS = 3;

  private static final class Actor {
    Peer direct;
    Peer shared;
    Scripts scripts;
    final Deque<String> steps = new ArrayDeque<>();
    final Queue<String> history = EvictingQueue.create(25);
    boolean pinning;
  }

  @ParameterizedTest
  @EnumSource
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void sessionsOverThreeLinksGetTheAnswersOfDedicatedConnections(TestServer kind) {
    assumeTrue(System.getProperty("sharing.engine", kind.name()).equals(kind.name()));
    List<Actor> actors = new ArrayList<>();
    try (Keepopen server = kind.builder().engineConnections(LINKS).start()) {
      SocketAddress engine = Engines.direct(kind, server);
      String name = TestServer.freshName("diff");
      prepare(engine, server, name);
      Random random = new Random(SEED);
      Engines.operations(server).subscribe(SharingDifferentialTest::printLoss);
      for (int i = 0; i < SESSIONS; i++) {
        Actor actor = new Actor();
        String user = name + "_user" + i % 2;
        actor.direct = new Peer(engine, user, "pw", name + "a");
        actor.shared = new Peer(server.classicAddress(), user, "pw", name + "b");
        actor.scripts = new Scripts(random, i, kind == TestServer.EMBEDDED);
        actor.steps.add("SELECT 1");
        actors.add(actor);
      }

      play(actors, random);

      long handOvers = Engines.operations(server).figures().handOvers();
      long laneReads = Engines.laneReads(server);
      System.out.printf(
          "%s: %d statements, %d hand-overs, %d reads on lanes%n",
          kind, STATEMENTS, handOvers, laneReads);
      assertThat(laneReads).isGreaterThan(0);
      assertThat(handOvers).isGreaterThan(STATEMENTS / 5);
    } finally {
      actors.forEach(actor -> actor.direct.close());
      actors.forEach(actor -> actor.shared.close());
    }
  }

  /** The classic protocol does not tell an idle client why it was disconnected. */
  private static void printLoss(SessionEvent event) {
    if (event.kind() == SessionEvent.Kind.ENDED
        && !event.detail().matches("closed|Server shutdown.*")) {
      System.out.println(event);
    }
  }

  private static void prepare(SocketAddress engine, Keepopen server, String name) {
    String url = server.jdbcUrl("");
    String users = name + "_user0, " + name + "_user1";
    String login = " IDENTIFIED WITH mysql_native_password";
    for (String user : List.of(name + "_user0", name + "_user1")) {
      Jdbc.execute(
          url, "CREATE USER " + user + login, "ALTER USER " + user + " IDENTIFIED BY 'pw'");
    }
    for (String schema : List.of(name + "a", name + "b")) {
      Jdbc.execute(url, "CREATE DATABASE " + schema);
      List<String> steps = new ArrayList<>(Scripts.setUp(SESSIONS));
      steps.add("GRANT ALL ON $own.* TO " + users);
      steps.add("GRANT ALL ON $own_other.* TO " + users);
      steps.add("GRANT $own_role TO " + name + "_user0");
      try (Peer root = new Peer(engine, TestServer.USER, TestServer.PASSWORD, schema)) {
        steps.forEach(
            step -> assertWithMessage(step).that(root.run(step).join()).contains("ok rows"));
      }
    }
  }

  private static void play(List<Actor> actors, Random random) {
    Actor actor = actors.get(0);
    for (int count = 0; count < STATEMENTS; count++) {
      actor = random.nextBoolean() ? actor : actors.get(random.nextInt(actors.size()));
      if (actor.steps.isEmpty()) {
        actor.pinning = false;
        // One link has to stay free, since all steps come from this thread.
        boolean mayPin = actors.stream().filter(other -> other.pinning).count() < LINKS - 1;
        Scripts.Episode episode = actor.scripts.next(mayPin);
        actor.pinning = episode.pins();
        actor.steps.addAll(episode.steps());
      }
      String step = actor.steps.removeFirst();
      actor.history.add(step);
      CompletableFuture<String> expected = actor.direct.run(step);
      String actual = actor.shared.run(step).orTimeout(60, SECONDS).join();
      if (!actual.equals(expected.join())) {
        assertWithMessage(
                "seed %s, statement %s, after\n%s\n", SEED, count, String.join("\n", actor.history))
            .that(actual)
            .isEqualTo(expected.join());
      }
    }
  }
}
