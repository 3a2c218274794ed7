package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.collect.Lists;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Random messages get the same answers from Keepopen as from MySQL's X Plugin. */
@Timeout(value = 2, unit = TimeUnit.HOURS) // For long runs; a silent server times out the socket.
final class DifferentialTest {
  private static final int CASES = Integer.getInteger("keepopen.differential.cases", 1000);
  private static final long FIRST_SEED = Long.getLong("keepopen.differential.seed", 1);

  @Test
  void onMariaDb() throws IOException {
    compare(TestServer.EMBEDDED, CASES);
  }

  @Test
  void onMySql() throws IOException {
    compare(TestServer.MYSQL, CASES / 2);
  }

  private static void compare(TestServer server, int cases) throws IOException {
    List<String> sqlModes =
        Lists.newArrayList(
            "", "ANSI,ONLY_FULL_GROUP_BY", "NO_BACKSLASH_ESCAPES,HIGH_NOT_PRECEDENCE");
    if (server == TestServer.EMBEDDED) {
      sqlModes.add("ORACLE");
      sqlModes.add("EMPTY_STRING_IS_NULL,SIMULTANEOUS_ASSIGNMENT");
    }
    int rounds = cases / Differential.CASES_PER_ROUND;
    try (Wire reference = new Wire(TestServer.mysql().xPort());
        Wire subject = new Wire(server)) {
      Differential differential = new Differential(reference, subject, sqlModes);
      for (int round = 0; round < rounds; round++) {
        if (round == rounds / 2 && server == TestServer.EMBEDDED) {
          differential.addIndexes();
        }
        differential.round(FIRST_SEED + round);
      }
      List<String> differences = differential.differences();
      System.out.printf(
          "%s: %d cases, %d with an effect, %d differences%n",
          server, cases, differential.withEffect(), differences.size());
      differences.forEach(System.out::println);
      assertThat(differences).isEmpty();
      assertThat(differential.withEffect()).isGreaterThan(cases / 2);
    }
  }
}
