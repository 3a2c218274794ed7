package dev.keepopen.server.xclient;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.xclient.Peer.failure;
import static dev.keepopen.server.xclient.Peer.value;
import static dev.keepopen.xclient.BlockingClient.await;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Cursor;
import dev.keepopen.xclient.ExpectBlock;
import dev.keepopen.xclient.Expectation;
import dev.keepopen.xclient.PreparedStatement;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.Row;
import dev.keepopen.xclient.RowSink;
import dev.keepopen.xclient.Warning;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XConnector;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

final class RequestsTest {
  private static final String THREE_ROWS = "SELECT 1 n UNION SELECT 2 UNION SELECT ? + 0";

  @ParameterizedTest
  @EnumSource
  void valuesComeTypedAndAsMySqlPrintsThem(Peer peer) {
    try (BlockingClient client = peer.connect()) {
      client.sql("SET sql_mode = ''");
      client.sql(
          """
          CREATE TEMPORARY TABLE t (a INT, b BIGINT UNSIGNED, c DOUBLE, d FLOAT, e DECIMAL(6,3),
            f TEXT, g DATE, h DATETIME(3), i TIME(2), j SET('x','y'), k ENUM('on'), l DATETIME,
            m INT(4) ZEROFILL, n DOUBLE(5,2), o TEXT, p BLOB)
          """);
      BigInteger largest = new BigInteger("18446744073709551615");
      LocalDate day = LocalDate.of(2024, 2, 29);
      LocalDateTime moment = day.atTime(1, 2, 0, 50_000_000);
      BigDecimal decimal = new BigDecimal("-1.250");
      byte[] blob = {0, -1};
      int hours = peer == Peer.KEEPOPEN ? 830 : 23; // MySQL 8.0.15 drops a TIME's whole days.
      client.sql(
          "INSERT t VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, 'y,x', 'on', 0, 7, 1.5, ?, ?)",
          -1,
          largest,
          1e100,
          0.5f,
          decimal,
          "é'😀",
          day,
          moment,
          "-" + hours + ":00:01.5",
          null,
          blob);
      Row row = client.sql("SELECT * FROM t").rows().get(0);
      assertThat(IntStream.range(0, 15).mapToObj(row::get).toList())
          .containsExactly(
              -1L,
              largest,
              1e100,
              0.5f,
              decimal,
              "é'😀",
              day,
              moment,
              Duration.ofHours(-hours).minusMillis(1500),
              List.of("x", "y"),
              "on",
              "0000-00-00 00:00:00",
              7L,
              1.5,
              null)
          .inOrder();
      assertThat(row.get("p")).isEqualTo(blob);
      assertThat(row.toString())
          .startsWith(
              "[-1, 18446744073709551615, 1e100, 0.5, -1.250, é'😀, 2024-02-29,"
                  + " 2024-02-29 01:02:00.050, -"
                  + hours
                  + ":00:01.50, x,y, on, 0000-00-00 00:00:00, 0007, 1.50, null");
      assertThrows(ArithmeticException.class, () -> row.getLong(1));
    }
  }

  @ParameterizedTest
  @EnumSource
  void replyCarriesItsNoticesAndEveryResultSet(Peer peer) {
    List<Integer> notices = new CopyOnWriteArrayList<>();
    XConnector connector = XClient.to(peer.url("")).onNotice(each -> notices.add(each.getType()));
    try (BlockingClient client = await(connector.connect()).blocking()) {
      client.sql("CREATE TEMPORARY TABLE t (id SERIAL) AUTO_INCREMENT = 5");
      Reply inserted = client.sql("INSERT t VALUES (), ()");
      assertThat(List.of(inserted.affectedRows(), inserted.insertId()))
          .containsExactly(2L, 5L)
          .inOrder();
      assertThat(inserted.message()).startsWith("Records: 2");
      assertThat(client.sql("SELECT 1 / 0").warnings())
          .containsExactly(new Warning(Warning.Level.WARNING, 1365, "Division by 0"));
      assertThat(notices).containsAtLeast(1, 3);

      String name = TestServer.freshName("two");
      client.sql("CREATE PROCEDURE " + name + "() BEGIN SELECT 1 LIMIT 0; SELECT 2, 3; END");
      assertThat(
              client.sql("CALL " + name).resultSets().stream().map(set -> "" + set.rows()).toList())
          .containsExactly("[]", "[[2, 3]]")
          .inOrder();
    }
  }

  @ParameterizedTest
  @EnumSource
  void documentsAreAddedAndFoundAlsoByAPreparedFind(Peer peer) {
    String name = TestServer.freshName("fruit");
    try (BlockingClient client = peer.connect()) {
      client.execute(Requests.admin("create_collection", Map.of("schema", "test", "name", name)));
      Reply added =
          client.execute(Requests.insert("test", name, List.of("{\"n\": 1}", "{\"n\": 2}")));
      PreparedStatement find =
          await(
              client
                  .async()
                  .prepare(
                      Requests.find(
                          "test",
                          name,
                          Requests.operator("==", Requests.member("n"), Requests.placeholder(0)))));
      assertThat(value(await(find.execute(2))))
          .isEqualTo("{\"n\": 2, \"_id\": \"" + added.documentIds().get(1) + "\"}");
    }
  }

  @ParameterizedTest
  @EnumSource
  void cursorGivesItsRowsInPortions(Peer peer) {
    try (BlockingClient client = peer.connect()) {
      PreparedStatement statement = await(client.async().prepare(Requests.sql(THREE_ROWS)));
      Cursor cursor = await(statement.openCursor(3));
      assertThat(cursor.columns().get(0).name()).isEqualTo("n");
      assertThat(await(cursor.fetch(2)).toString()).isEqualTo("[[1], [2]]");
      assertThat(value(client.sql("SELECT 'between'"))).isEqualTo("between");
      List<CompletableFuture<List<Row>>> rest = List.of(cursor.fetch(2), cursor.fetch(2));
      assertThat(rest.stream().map(BlockingClient::await).toList().toString())
          .isEqualTo("[[[3]], []]");
      await(cursor.close());
      await(statement.deallocate());
      assertThat(failure(statement.execute(3)).code()).isEqualTo(5110);
    }
  }

  @ParameterizedTest
  @EnumSource
  void pipelinedRequestsShareAWriteAndAnErrorHitsOnlyItsOwn(Peer peer) {
    try (Wiretap tap = new Wiretap(peer.url(""))) {
      await(tap.client.sql("DO 0"));
      tap.takeRoundTrips();
      List<CompletableFuture<Reply>> replies = new ArrayList<>();
      tap.inOneTurn(
          () -> {
            for (int i = 0; i < 200; i++) {
              replies.add(tap.client.sql(i == 7 ? "SELECT ?, nothing" : "SELECT ?", i));
            }
            return replies.get(199);
          });
      assertThat(tap.takeRoundTrips()).hasSize(1);
      assertThat(failure(replies.get(7)).sqlState()).isEqualTo("42S22");
      IntStream.range(8, 200)
          .forEach(i -> assertThat(value(await(replies.get(i)))).isEqualTo("" + i));
    }
  }

  @Test
  void pausedSinkHoldsTheServerBack() {
    CompletableFuture<Void> resume = new CompletableFuture<>();
    AtomicInteger rows = new AtomicInteger();
    RowSink sink =
        new RowSink() {
          @Override
          public void row(Row row) {
            rows.incrementAndGet();
          }

          @Override
          public CompletableFuture<?> pause() {
            return resume;
          }
        };
    try (Wiretap tap = new Wiretap(Peer.KEEPOPEN.url(""));
        BlockingClient other = Peer.KEEPOPEN.connect()) {
      CompletableFuture<Reply> reply =
          tap.client.stream(Requests.sql("SELECT REPEAT('x', 10000) FROM seq_1_to_3000"), sink);
      Await.until("the first row", () -> rows.get() > 0);
      other.sql("DO SLEEP(0.3)");
      assertThat(rows.get()).isEqualTo(1);
      assertThat(tap.bytesRead.get()).isLessThan(1_000_000);
      resume.complete(null);
      assertThat(await(reply).resultSets()).isEmpty();
      assertThat(rows.get()).isEqualTo(3000);
    }
  }

  @Test
  void sinkThatThrowsFailsOnlyItsRequest() {
    try (BlockingClient client = Peer.KEEPOPEN.connect()) {
      // It throws because a blocking call is refused on the event loop.
      assertThrows(
          IllegalStateException.class,
          () -> client.stream(Requests.sql(THREE_ROWS, 3), row -> client.sql("DO 0")));
      assertThat(value(client.sql("SELECT 4"))).isEqualTo("4");
    }
  }

  @ParameterizedTest
  @EnumSource
  void blockStopsAtItsFirstErrorButNotAtAProbe(Peer peer) {
    try (XClient client = peer.connect().async()) {
      ExpectBlock block = client.expect(Expectation.NO_ERROR);
      CompletableFuture<Boolean> unknown = client.supports("6.99");
      CompletableFuture<Boolean> known = client.supports("17.12");
      client.sql("SET @a = 1");
      CompletableFuture<Reply> bad = client.sql("SELECT nothing");
      CompletableFuture<Reply> skipped = client.sql("SET @a = 2");
      assertThat(failure(client.supports("17.12")).code()).isEqualTo(5159);
      client.expect(Expectation.NO_ERROR); // Closed along with the outer one.
      assertThat(failure(block.end()).code()).isEqualTo(5159);
      assertThat(List.of(await(unknown), await(known))).containsExactly(false, true).inOrder();
      assertThat(failure(bad).code()).isEqualTo(1054);
      assertThat(failure(skipped).code()).isEqualTo(5159);
      assertThat(value(await(client.sql("SELECT @a")))).isEqualTo("1");
    }
  }

  @ParameterizedTest
  @EnumSource
  void blockGuardsRequestsThatNeedAField(Peer peer) {
    try (XClient client = peer.connect().async()) {
      ExpectBlock block = client.expect(Expectation.fieldExists("6.99"));
      assertThat(failure(client.sql("DO 0")).code()).isEqualTo(5168);
      assertThat(failure(block.opened()).code()).isEqualTo(5168);
      assertThat(failure(block.end()).code()).isEqualTo(5168);
      assertThat(await(client.supports("6.1"))).isEqualTo(peer == Peer.KEEPOPEN);
    }
  }
}
