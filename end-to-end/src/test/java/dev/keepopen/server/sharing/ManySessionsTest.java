package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.LocalSession;
import dev.keepopen.session.Login;
import dev.keepopen.session.Parameter;
import dev.keepopen.session.ResultCollector;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Sessions that all work at once, each with variables and a prepared statement of its own. They are
 * in-process ones, which need no descriptors. {@code -Dsharing.sessions=100000} gives the full
 * size.
 */
class ManySessionsTest {
  private static final int SESSIONS = Integer.getInteger("sharing.sessions", 300);
  private static final int LINKS = 32;
  private static final int HOUSEKEEPING_LINKS = 5;
  private static final int ROUNDS = 2;

  @Test
  @Timeout(value = 20, unit = TimeUnit.MINUTES)
  void eachSessionSeesOnlyItsOwnState() {
    try (Keepopen server =
        TestServer.EMBEDDED
            .builder()
            .engineConnections(LINKS)
            .engineWaitTimeout(Duration.ofMinutes(10))
            .start()) {
      Login login = Login.withPassword("app", "app", "test");
      List<LocalSession> sessions =
          Stream.generate(() -> LocalSession.open(server.sessions(), login))
              .limit(SESSIONS)
              .toList();
      runAll(
          sessions,
          i -> new Command.Query("SET @n = %d, group_concat_max_len = %d".formatted(i, 1000 + i)));
      runAll(
          sessions,
          i ->
              new Command.Prepare(
                  Bytes.utf8(
                      "SELECT CONCAT_WS(' ', ?, %d, @n, @@group_concat_max_len)".formatted(i))));
      for (int round = 0; round < ROUNDS; round++) {
        List<String> answers =
            runAll(sessions, i -> new Command.Execute(1, List.of(Parameter.of(7)), false));
        for (int i = 0; i < SESSIONS; i++) {
          assertThat(answers.get(i)).isEqualTo("7 %d %d %d".formatted(i, i + round, 1000 + i));
        }
        runAll(sessions, i -> new Command.Query("DO @n := @n + 1"));
      }
      String status =
          "SELECT variable_value FROM information_schema.global_status WHERE variable_name = '%s'";
      LocalSession last = Iterables.getLast(sessions);
      assertThat(last.query(status.formatted("Threads_connected")).rows().get(0).string(0))
          .isEqualTo("" + SESSIONS);
      assertThat(last.query(status.formatted("Max_used_connections")).rows().get(0).longValue(0))
          .isAtMost(LINKS + HOUSEKEEPING_LINKS);
    }
  }

  /** Starts a command in every session at once, and gives the first value of each answer. */
  @CanIgnoreReturnValue
  private static List<String> runAll(List<LocalSession> sessions, IntFunction<Command> command) {
    List<CompletableFuture<String>> answers = new ArrayList<>();
    for (int i = 0; i < sessions.size(); i++) {
      ResultCollector collector = new ResultCollector();
      sessions.get(i).execute(command.apply(i), collector);
      answers.add(
          collector
              .results()
              .thenApply(
                  results ->
                      results.isEmpty() || results.get(0).rows().isEmpty()
                          ? ""
                          : results.get(0).rows().get(0).string(0)));
    }
    return answers.stream().map(CompletableFuture::join).toList();
  }
}
