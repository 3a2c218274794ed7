package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toCollection;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.mysql.cj.xdevapi.Session;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxExpect.Open;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Inserts that arrive together share a commit, which their client cannot tell. */
class AdditionsTest {
  private static final String ROWS = "SELECT CONCAT(doc) FROM c ORDER BY _id";

  private RawClient singly;
  private RawClient together;

  @BeforeEach
  void createCollections() throws IOException {
    singly = withCollection();
    together = withCollection();
  }

  private static RawClient withCollection() throws IOException {
    RawClient client = RawClient.inNewSchema(TestServer.EMBEDDED);
    Session setUp = TestServer.EMBEDDED.xSession(client.value("SELECT DATABASE()"));
    setUp.getDefaultSchema().createCollection("c");
    setUp.close();
    return client;
  }

  @AfterEach
  void close() throws IOException {
    singly.close();
    together.close();
  }

  private static String add(String document) {
    return Frames.message(
        18,
        Insert.getDefaultInstance(),
        """
        collection { name: 'c' } data_model: DOCUMENT
        row { field { type: LITERAL literal { type: V_STRING v_string { value: '%s' } } } }
        """
            .formatted(document));
  }

  /** One insert for each letter, which is the document's id. */
  private static List<String> adds(String ids) {
    return ids.chars()
        .mapToObj(id -> add("{\"_id\":\"%c\",\"n\":%d.125}".formatted(id, id)))
        .collect(toCollection(ArrayList::new));
  }

  private void onBoth(String... statements) throws IOException {
    singly.run(statements);
    together.run(statements);
  }

  /** Gives the number of INSERT statements that the frames took when sent at once. */
  @CanIgnoreReturnValue
  private long assertSameOutcome(List<String> frames, String... questions) throws IOException {
    List<String> all = new ArrayList<>(frames);
    Stream.concat(Stream.of(questions), Stream.of(ROWS)).map(Frames::sql).forEach(all::add);
    together.send(all.toArray(String[]::new));
    for (String frame : all) {
      assertThat(together.reply().replaceAll("schema_\\d+", ""))
          .isEqualTo(singly.ask(frame).replaceAll("schema_\\d+", ""));
    }
    assertThat(together.values(Frames.sql(ROWS))).isEqualTo(singly.values(Frames.sql(ROWS)));
    assertThat(together.value("SELECT @@in_transaction + 0"))
        .isEqualTo(singly.value("SELECT @@in_transaction + 0"));
    return Long.parseLong(
        together.values(Frames.sql("SHOW SESSION STATUS LIKE 'Com_insert'")).get(1));
  }

  @Test
  void documentsAreStoredByFewStatements() throws IOException {
    onBoth("SET completion_type = 'RELEASE'");
    assertThat(assertSameOutcome(adds("abcdefghij"), "SELECT ROW_COUNT()")).isEqualTo(2);
    assertThat(together.status("SESSION", "crud_insert")).isEqualTo("10");
  }

  @Test
  void eachInsertHearsOfItsOwnGeneratedId() throws IOException {
    together.send(
        IntStream.range(0, 8).mapToObj(n -> add("{\"n\":" + n + "}")).toArray(String[]::new));
    List<String> replies = new ArrayList<>();
    for (int n = 0; n < 8; n++) {
      replies.add(
          together.readReply().stream()
              .map(frame -> frame.body().toStringUtf8())
              .collect(joining()));
    }
    for (int n = 0; n < 8; n++) {
      assertThat(replies.get(n))
          .contains(
              together.value(
                  "SELECT CONVERT(_id USING ascii) FROM c WHERE JSON_VALUE(doc, '$.n') = " + n));
    }
  }

  @Test
  void faultyDocumentsFailAlone() throws IOException {
    assertSameOutcome(adds("abcadef"));
    List<String> frames = adds("ghijkl");
    frames.add(3, add("{not JSON"));
    assertSameOutcome(frames);
  }

  @Test
  void failureEndsAnExpectBlockWhereItHappens() throws IOException {
    List<String> frames = adds("abcadef");
    frames.add(0, Frames.message(24, Open.getDefaultInstance(), "cond { condition_key: 1 }"));
    frames.add(Frames.frame(25, ""));
    assertSameOutcome(frames);
    assertThat(together.value("SELECT COUNT(*) FROM c")).isEqualTo("3");
  }

  @Test
  void warningsGoToTheirInserts() throws IOException {
    onBoth("ALTER TABLE c ADD n DECIMAL(9, 1) AS (JSON_VALUE(doc, '$.n')) STORED");
    assertThat(singly.ask(adds("z").get(0))).contains("1265");
    together.ask(adds("z").get(0));
    assertSameOutcome(adds("abcdef"));
  }

  @Test
  void whatARollbackCannotUndoHappensOnce() throws IOException {
    onBoth("CREATE TRIGGER g AFTER INSERT ON c FOR EACH ROW SET @n = IFNULL(@n, 0) + 1");
    assertSameOutcome(adds("abcadef"));
    assertThat(together.value("SELECT CAST(@n AS SIGNED)")).isEqualTo("6");
    onBoth("DROP TRIGGER g", "ALTER TABLE c ENGINE = MyISAM");
    assertSameOutcome(adds("ghigjkl"));
  }

  @Test
  void transactionsLocksAndTheirSettingsAreHeeded() throws IOException {
    onBoth("BEGIN");
    assertSameOutcome(adds("abcdef"), "ROLLBACK");
    onBoth("SET TRANSACTION READ ONLY");
    assertSameOutcome(adds("ghijkl"));
    onBoth("CREATE TABLE other (a INT)", "LOCK TABLES c WRITE");
    assertSameOutcome(adds("mnopqr"), "SELECT a FROM other");
  }

  @Test
  void transactionThatAFailedRoutineLeftOpenStaysOpen() throws IOException {
    onBoth("CREATE PROCEDURE p() BEGIN START TRANSACTION; SIGNAL SQLSTATE '45000'; END");
    // Reading a statement's warnings would bring the status up to date.
    assertThat(together.ask(Frames.admin("disable_notices", "notice", Frames.string("warnings"))))
        .endsWith("Executed");
    assertThat(together.ask(Frames.sql("CALL p()"))).contains("1644");

    together.send(adds("abcdef").toArray(String[]::new));
    for (int i = 0; i < 6; i++) {
      assertThat(together.reply()).endsWith("Executed");
    }
    together.run("ROLLBACK");

    assertThat(together.value("SELECT COUNT(*) FROM c")).isEqualTo("0");
  }

  @Test
  void insertThatWaitsForALockHoldsNoEarlierOneBack() throws IOException {
    singly.run("USE " + together.value("SELECT DATABASE()"), "BEGIN");
    singly.ask(adds("c").get(0));

    together.send(adds("abcdef").toArray(String[]::new));

    assertThat(together.reply() + together.reply()).doesNotContain("Error");
    singly.run("ROLLBACK");
    for (int i = 0; i < 4; i++) {
      assertThat(together.reply()).endsWith("Executed");
    }
    assertThat(singly.value("SELECT COUNT(*) FROM c")).isEqualTo("6");
  }
}
