package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.testing.Await;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Reads that wait for the same link, which a transaction holds until all of them have queued. */
@ParameterizedClass
@EnumSource
class BatchedReadsTest {
  private static final int READERS = 24;
  private static final String READ = "SELECT a.v FROM t a JOIN u USING (id) WHERE id < 2";

  private static Keepopen server;
  private final TestServer kind;
  private List<Peer> readers;
  private Peer holder;
  private Peer direct;

  BatchedReadsTest(TestServer kind) {
    this.kind = kind;
  }

  @BeforeParameterizedClassInvocation
  static void start(TestServer kind) {
    server = kind.builder().engineConnections(1).start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  @BeforeEach
  void connect() {
    String schema = TestServer.freshName("batch");
    Jdbc.execute(server.jdbcUrl(""), "CREATE DATABASE " + schema);
    direct = new Peer(Engines.direct(kind, server), "app", "app", schema);
    holder = new Peer(server.classicAddress(), "app", "app", schema);
    holder.ok(
        "CREATE TABLE t (id INT PRIMARY KEY, v MEDIUMTEXT) SELECT 1 id, 'one' v UNION SELECT 2, SPACE(50000)");
    holder.ok("CREATE TABLE u (id INT PRIMARY KEY) SELECT 1 id; CREATE TABLE calls (a INT)");
    holder.ok(
        "CREATE FUNCTION note() RETURNS INT DETERMINISTIC BEGIN INSERT INTO calls VALUES (1); RETURN 1; END");
    readers =
        Stream.generate(() -> new Peer(server.classicAddress(), "app", "app", schema))
            .limit(READERS)
            .toList();
    Await.until("batches", () -> batched(() -> together(i -> READ)) > READERS / 2);
  }

  @AfterEach
  void closeAll() {
    readers.forEach(Peer::close);
    holder.close();
    direct.close();
  }

  private static long batched(Runnable work) {
    LongSupplier count =
        () ->
            Long.parseLong(
                ((SessionManager) server.sessions()).globalStatus().get("Keepopen_lane_reads"));
    long before = count.getAsLong();
    work.run();
    return count.getAsLong() - before;
  }

  private List<CompletableFuture<String>> queue(IntFunction<String> step) {
    holder.ok("BEGIN");
    List<CompletableFuture<String>> answers =
        IntStream.range(0, READERS).mapToObj(i -> readers.get(i).run(step.apply(i))).toList();
    Await.until("the queue", () -> Engines.operations(server).nodes().get(0).waiting() == READERS);
    holder.ok("COMMIT");
    return answers;
  }

  @CanIgnoreReturnValue
  private List<String> together(IntFunction<String> step) {
    return queue(step).stream().map(CompletableFuture::join).toList();
  }

  @Test
  void eachGetsTheAnswerAndTheDiagnosticsOfItsOwnRead() {
    List<String> reads =
        List.of(
            READ,
            "SELECT id FROM t ORDER BY id",
            "SELECT id + 'x' FROM t",
            "SELECT v FROM t",
            "SELECT id FROM t LIMIT 5, 1",
            "SELECT id FROM t ORDER BY id LIMIT 1, 1",
            "SELECT nothing FROM u");
    List<String> answers = together(i -> reads.get(i % reads.size()));
    for (int i = 0; i < READERS; i++) {
      direct.ok(READ);
      assertThat(answers.get(i)).isEqualTo(direct.run(reads.get(i % reads.size())).join());
      String question = "SELECT FOUND_ROWS(), ROW_COUNT(), @@warning_count";
      assertThat(readers.get(i).ok(question)).isEqualTo(direct.ok(question));
    }
  }

  @Test
  void preparedReadsAreBatchedToo() {
    String prepare = "!prepare p SELECT id, ? + 1 FROM t WHERE id = 1";
    readers.forEach(reader -> reader.ok(prepare));
    direct.ok(prepare);
    String expected = direct.ok("!execute p");
    Await.until(
        "batches",
        () ->
            batched(
                    () ->
                        assertThat(Set.copyOf(together(i -> "!execute p")))
                            .containsExactly(expected))
                > 0);
  }

  @Test
  void readThatCallsARoutineRunsOnce() {
    together(i -> "SELECT note() + 'x'");
    together(i -> "SELECT note() + 'x'");
    assertThat(direct.value("SELECT COUNT(*) FROM calls")).isEqualTo("" + 2 * READERS);
  }

  @Test
  void blockedReadCanBeKilledAndTheOthersAreAnswered() {
    direct.ok("LOCK TABLES u WRITE");
    List<CompletableFuture<String>> answers =
        queue(i -> i == 2 ? READ : "SELECT id FROM t WHERE id = 1");
    Await.until(
        "its own run",
        () ->
            Engines.operations(server).sessions().join().stream()
                .anyMatch(each -> READ.equals(each.statement())));
    Engines.operations(server).kill((int) readers.get(2).id(), true).join();
    for (int i = 0; i < READERS; i++) {
      assertThat(answers.get(i).join()).contains(i == 2 ? "ERROR 1317" : "1|");
    }
    direct.ok("UNLOCK TABLES");
  }
}
