package dev.keepopen.session.statistics;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.testing.Await;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

final class SlowLogTest {
  private static final SlowStatement STATEMENT =
      new SlowStatement(
          7, "a\"b@%", "10.0.0.1:5", "s\\", 1_500_000_000, 250_000_000, 3, 0, "SELECT `\n$1`");

  @Test
  void namesCannotEndAValueOrTheLine() {
    assertThat(STATEMENT.line())
        .isEqualTo(
            "session=7 account=\"a\\\"b@%\" client=10.0.0.1:5 schema=\"s\\\\\" seconds=1.500"
                + " waited=0.250 rows=3 error=0 statement=\"SELECT `\\u000a$1`\"");
  }

  @Test
  void stalledLogHoldsUpNobodyAndSaysWhatItDropped() {
    List<String> lines = new CopyOnWriteArrayList<>();
    CompletableFuture<Void> disk = new CompletableFuture<>();
    SlowLog log =
        new SlowLog(
            line -> {
              lines.add(line);
              disk.join();
            });
    log.add(STATEMENT);
    Await.until("the first line", () -> lines.size() == 1);

    for (int i = 0; i < SlowLog.QUEUE + 5; i++) {
      log.add(STATEMENT);
    }
    disk.complete(null);

    Await.until("the rest", () -> lines.size() == SlowLog.QUEUE + 2);
    assertThat(lines).contains("dropped=5");
  }
}
