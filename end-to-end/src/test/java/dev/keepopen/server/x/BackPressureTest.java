package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.x.Frames.EXECUTE_OK;
import static dev.keepopen.server.x.Frames.PING;
import static dev.keepopen.server.x.Frames.UNEXPECTED;
import static dev.keepopen.server.x.Frames.frame;
import static dev.keepopen.server.x.Frames.sql;
import static java.util.stream.Collectors.joining;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import dev.keepopen.testing.Hex;
import java.io.IOException;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;

class BackPressureTest {
  private static final int ROWS = 1000;
  private static final int ROW_BYTES = 100_000;
  private static final String DIGITS =
      IntStream.range(0, 10).mapToObj(i -> "SELECT " + i).collect(joining(" UNION ", "(", ")"));
  private static final String LARGE =
      sql("SELECT REPEAT('x', %d) FROM %s a, %2$s b, %2$s c".formatted(ROW_BYTES, DIGITS));

  @OnBothEngines
  void resultWaitsInTheEngineUntilTheClientReads(TestServer server) throws Exception {
    try (RawClient slow = RawClient.loggedIn(server);
        RawClient watcher = RawClient.loggedIn(server)) {
      long before = Long.parseLong(watcher.status("GLOBAL", "bytes_sent"));
      slow.send(LARGE, PING);
      assertThat(slow.read().type()).isEqualTo(12);
      // Only socket buffers may have filled; the watcher's own replies are a rounding error.
      long sent = settled(() -> Long.parseLong(watcher.status("GLOBAL", "bytes_sent")) - before);
      assertThat(sent).isLessThan(ROWS * ROW_BYTES / 4);

      for (int row = 0; row < ROWS; row++) {
        assertThat(slow.read().body().size()).isEqualTo(ROW_BYTES + 5);
      }
      assertThat(slow.reply()).isEqualTo("FetchDone ROWS_AFFECTED=0 Executed");
      slow.expect(EXECUTE_OK);
    }
  }

  @OnBothEngines
  void pipelinedInputWaitsInTheClientWhileARequestRuns(TestServer server) throws Exception {
    String lock = TestServer.freshName("lock");
    byte[] request = Hex.bytes(frame(99, "00".repeat(ROW_BYTES)));
    try (RawClient eager = RawClient.loggedIn(server);
        RawClient holder = RawClient.loggedIn(server)) {
      holder.run("DO GET_LOCK('" + lock + "', 0)");
      long before = Long.parseLong(holder.status("GLOBAL", "bytes_received"));
      eager.send(sql("DO GET_LOCK('" + lock + "', 60)"));
      FutureTask<?> writing =
          new FutureTask<>(
              () -> {
                for (int i = 0; i < ROWS / 2; i++) {
                  eager.send(request);
                }
                return true;
              });
      new Thread(writing).start();
      long taken =
          settled(() -> Long.parseLong(holder.status("GLOBAL", "bytes_received")) - before);
      assertThat(taken).isLessThan(1 << 20);

      holder.run("DO RELEASE_LOCK('" + lock + "')");
      assertThat(eager.reply()).endsWith("Executed");
      eager.expect(Collections.nCopies(ROWS / 2, UNEXPECTED).toArray(String[]::new));
      writing.get();
    }
  }

  @OnBothEngines
  void clientThatStopsReadingLosesItsSession(TestServer server) throws IOException {
    String lock = TestServer.freshName("lock");
    try (RawClient stuck = RawClient.loggedIn(server);
        RawClient other = RawClient.loggedIn(server)) {
      stuck.run("SET mysqlx_write_timeout = 1", "DO GET_LOCK('" + lock + "', 0)");
      stuck.send(LARGE);
      assertThat(other.value("SELECT GET_LOCK('" + lock + "', 25)")).isEqualTo("1");
      assertThat(stuck.drain()).isLessThan(ROWS * ROW_BYTES / 4);
    }
  }

  /** A count of bytes, once it has grown past one row and then all but stopped. */
  private static long settled(Callable<Long> bytes) throws Exception {
    Await.until("bytes to flow", () -> bytes.call() > ROW_BYTES);
    long earlier;
    long now = bytes.call();
    do {
      earlier = now;
      Thread.sleep(200);
      now = bytes.call();
    } while (now - earlier > ROW_BYTES / 10);
    return now;
  }
}
