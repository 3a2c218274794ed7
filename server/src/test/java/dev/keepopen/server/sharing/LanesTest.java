package dev.keepopen.server.sharing;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.Streams;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Plain reads of sessions that have no link. */
@ParameterizedClass
@EnumSource
class LanesTest {
  private static final String READ = "SELECT v FROM t WHERE id = 7";

  private static Keepopen server;

  private final TestServer kind;
  private final List<Peer> open = new ArrayList<>();
  private String schema;
  private Peer direct;

  LanesTest(TestServer kind) {
    this.kind = kind;
  }

  @BeforeParameterizedClassInvocation
  static void start(TestServer kind) {
    server = kind.builder().engineConnections(2).engineWaitTimeout(Duration.ofSeconds(3)).start();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    server.close();
  }

  @BeforeEach
  void createTables() {
    schema = TestServer.freshName("lane");
    Jdbc.execute(server.jdbcUrl(""), "CREATE DATABASE " + schema);
    direct =
        keep(new Peer(Engines.direct(kind, server), TestServer.USER, TestServer.PASSWORD, schema));
    direct.ok("CREATE TABLE t (id INT PRIMARY KEY, v MEDIUMTEXT, at TIMESTAMP NULL, f FLOAT)");
    direct.ok(
        IntStream.range(0, 100)
            .mapToObj(id -> "(%d, 'v%d', FROM_UNIXTIME(86400), 1 / 3)".formatted(id, id))
            .collect(joining(",", "INSERT INTO t VALUES ", "")));
    direct.ok("CREATE TABLE u (id INT PRIMARY KEY) SELECT 1 id");
  }

  @AfterEach
  void closeAll() {
    open.forEach(Peer::close);
  }

  private Peer keep(Peer peer) {
    open.add(peer);
    return peer;
  }

  private Peer peer() {
    return keep(new Peer(server.classicAddress(), TestServer.USER, TestServer.PASSWORD, schema));
  }

  /** Takes the link of every session and lane, with two sessions that are then idle. */
  private void parkAll() {
    List<Peer> takers = List.of(peer(), peer());
    takers.forEach(taker -> taker.ok("BEGIN"));
    takers.forEach(taker -> taker.ok("COMMIT"));
  }

  private static long laneReads() {
    return Engines.laneReads(server);
  }

  /** Runs a step that a lane has to answer. */
  private static String onLane(Peer peer, String step) {
    long before = laneReads();
    String answer = peer.ok(step);
    assertWithMessage("lane reads for " + step).that(laneReads()).isEqualTo(before + 1);
    return answer;
  }

  @Test
  void manySessionsGetTheirOwnRowsWithoutHandOvers() {
    List<Peer> readers = Stream.generate(this::peer).limit(40).toList();
    readers.forEach(reader -> reader.ok("!prepare p SELECT id, f, at FROM t WHERE id = ?"));
    direct.ok("!prepare p SELECT id, f, at FROM t WHERE id = ?");
    String executed = direct.ok("!execute p");
    parkAll();
    long before = laneReads();
    long handOvers = Engines.operations(server).figures().handOvers();

    for (int round = 0; round < 10; round++) {
      List<CompletableFuture<String>> texts = new ArrayList<>();
      List<CompletableFuture<String>> binaries = new ArrayList<>();
      for (int i = 0; i < readers.size(); i++) {
        texts.add(readers.get(i).run("SELECT v FROM t WHERE id = " + (i + round)));
        binaries.add(readers.get(i).run("!execute p"));
      }
      for (int i = 0; i < readers.size(); i++) {
        assertThat(texts.get(i).join())
            .isEqualTo(direct.ok("SELECT v FROM t WHERE id = " + (i + round)));
        assertThat(binaries.get(i).join()).isEqualTo(executed);
      }
    }

    assertThat(laneReads() - before).isEqualTo(800);
    assertThat(Engines.operations(server).figures().handOvers() - handOvers).isAtMost(2);
  }

  @Test
  void settingsKeepSessionsApart() {
    List<String> settings =
        List.of(
            "SET time_zone = '+03:00'",
            "SET time_zone = '-03:00'",
            "SET NAMES latin1",
            "SET sql_select_limit = 1");
    String read = "SELECT at, 'é' FROM t WHERE id < 2";
    List<Peer> readers = Stream.generate(this::peer).limit(settings.size()).toList();
    Streams.forEachPair(readers.stream(), settings.stream(), Peer::ok);
    List<String> onOwnLinks = readers.stream().map(reader -> reader.ok(read)).toList();
    assertThat(onOwnLinks).containsNoDuplicates();
    parkAll();

    assertThat(readers.stream().map(reader -> onLane(reader, read)).toList()).isEqualTo(onOwnLinks);
  }

  @Test
  void readLeavesTheDiagnosticsThatItWouldOnAnOwnLink() {
    Peer reader = peer();
    reader.ok("DROP TABLE IF EXISTS absent");
    parkAll();

    onLane(reader, "SELECT v FROM t WHERE id < 3");

    assertThat(reader.value("SELECT CONCAT_WS(',', FOUND_ROWS(), ROW_COUNT(), @@warning_count)"))
        .isEqualTo("3,-1,0");
  }

  @Test
  void unusualReadsRunOnceOnTheSessionsOwnLink() {
    direct.ok("UPDATE t SET v = REPEAT('x', 50000) WHERE id = 99");
    direct.ok(
        "CREATE FUNCTION count_up() RETURNS INT NO SQL RETURN @calls := IFNULL(@calls, 0) + 1");
    direct.ok("CREATE VIEW counting AS SELECT count_up() c");
    for (String read :
        List.of(
            "SELECT id + 'x' FROM t WHERE id = 1",
            "SELECT nothing FROM t",
            "SELECT v v v FROM t",
            "SELECT v FROM t WHERE id = 99",
            "SELECT c FROM counting")) {
      Peer reader = peer();
      parkAll();
      long before = laneReads();
      for (String step : List.of(read, "SHOW WARNINGS", "SELECT @calls")) {
        assertWithMessage(read).that(reader.run(step).join()).isEqualTo(direct.run(step).join());
      }
      assertThat(laneReads()).isEqualTo(before);
    }
  }

  @Test
  void tableThatBecomesAViewIsNoticed() {
    direct.ok("CREATE FUNCTION mark() RETURNS INT NO SQL RETURN @marked := 7");
    Peer reader = peer();
    reader.ok("!prepare p SELECT id FROM u WHERE id = ?");
    parkAll();
    onLane(reader, "!execute p");

    direct.ok("DROP TABLE u");
    direct.ok("CREATE VIEW u AS SELECT mark() id");

    assertThat(reader.value("!execute p")).isEqualTo("7");
    assertThat(reader.value("SELECT @marked")).isEqualTo("7");
  }

  @Test
  void blockedReadDelaysOthersOnlyBrieflyAndCanBeKilled() {
    // Sessions take the event loops in turn, so some of these share the blocked one's lane.
    List<Peer> readers =
        Stream.generate(this::peer)
            .limit(2L * Runtime.getRuntime().availableProcessors() + 1)
            .toList();
    Peer blocked = peer();
    parkAll();
    onLane(blocked, READ);
    direct.ok("LOCK TABLES u WRITE");

    CompletableFuture<String> waiting = blocked.run("SELECT id FROM u WHERE id = 1");
    for (Peer reader : readers) {
      assertThat(reader.value(READ)).isEqualTo("v7");
    }

    assertThat(waiting.isDone()).isFalse();
    readers.get(0).ok("KILL QUERY " + blocked.id());
    assertThat(waiting.join()).contains("1317");
    assertThat(blocked.value(READ)).isEqualTo("v7");
    direct.ok("UNLOCK TABLES");
  }

  @Test
  void readThatWaitsOnALaneCanBeKilled() {
    Peer killer = peer();
    Peer reader = peer();
    List<Peer> pinned = List.of(peer(), peer());
    pinned.forEach(holder -> holder.ok("BEGIN"));

    CompletableFuture<String> waiting = reader.run(READ);
    Await.until("the lane's wait", () -> Engines.operations(server).nodes().get(0).waiting() == 1);
    killer.ok("KILL QUERY " + reader.id());

    assertThat(waiting.join()).contains("1317");
    assertThat(reader.run(READ).join()).contains("all 2 engine connections stayed in use");
    pinned.forEach(holder -> holder.ok("COMMIT"));
    assertThat(reader.value("SELECT v FROM t WHERE id = 8")).isEqualTo("v8");
  }

  @Test
  void laneLendsNoPrivilegeThatALaterSessionLacks() {
    String user = TestServer.freshName("reader");
    direct.ok("CREATE USER " + user + " IDENTIFIED WITH mysql_native_password");
    direct.ok("GRANT SELECT ON *.* TO " + user);
    direct.ok("GRANT INSERT ON $own.* TO " + user);
    // One for each event loop, so that each has a lane.
    int loops = Runtime.getRuntime().availableProcessors();
    Supplier<Peer> login = () -> keep(new Peer(server.classicAddress(), user, "", schema));
    List<Peer> early = Stream.generate(login).limit(loops).toList();
    parkAll();
    onLane(early.get(0), READ);

    direct.ok("REVOKE SELECT ON *.* FROM " + user);
    List<Peer> late = new ArrayList<>();
    for (int i = 0; i < 2 * loops + 1; i++) {
      // The lane stays the most recently used, so the later sessions displace each other.
      onLane(early.get(0), READ);
      late.add(login.get());
    }

    for (Peer peer : late) {
      assertThat(peer.run(READ).join()).contains("SELECT command denied");
    }
  }

  @Test
  void busyLanesLetOtherStatementsIn() {
    List<Peer> readers = Stream.generate(this::peer).limit(8).toList();
    Peer writer = peer();
    parkAll();
    AtomicBoolean stop = new AtomicBoolean();
    long before = laneReads();
    List<CompletableFuture<?>> reading =
        readers.stream().<CompletableFuture<?>>map(reader -> readUntil(stop, reader)).toList();
    Await.until("reads on lanes", () -> laneReads() > before + 100);

    for (int id = 2; id < 12; id++) {
      writer.ok("INSERT INTO u VALUES (" + id + ")");
    }

    stop.set(true);
    reading.forEach(CompletableFuture::join);
    assertThat(direct.value("SELECT COUNT(*) FROM u")).isEqualTo("11");
  }

  private static CompletableFuture<?> readUntil(AtomicBoolean stop, Peer reader) {
    return reader
        .run(READ)
        .thenComposeAsync(
            answer -> {
              assertThat(answer).contains("v7|");
              return stop.get() ? completedFuture(null) : readUntil(stop, reader).thenRun(() -> {});
            });
  }
}
