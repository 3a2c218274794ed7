package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toCollection;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import com.mysql.cj.xdevapi.Session;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Update;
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

/** Writes that arrive together share a commit, which their client cannot tell. */
class PipelinedWritesTest {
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
  static List<String> adds(String ids) {
    return ids.chars()
        .mapToObj(id -> add("{\"_id\":\"%c\",\"n\":%d.125}".formatted(id, id)))
        .collect(toCollection(ArrayList::new));
  }

  private static String withId(char id) {
    return """
        collection { name: 'c' } data_model: DOCUMENT
        criteria { type: OPERATOR operator { name: '=='
          param { type: IDENT identifier { document_path { type: MEMBER value: '_id' } } }
          param { type: LITERAL literal { type: V_STRING v_string { value: '%c' } } } } }
        """
        .formatted(id);
  }

  /** For each letter, an update that multiplies n by 2 in the document with that id. */
  static List<String> doublings(String ids) {
    String doubling =
        """
        operation { operation: ITEM_SET source { document_path { type: MEMBER value: 'n' } }
          value { type: OPERATOR operator { name: '*'
            param { type: IDENT identifier { document_path { type: MEMBER value: 'n' } } }
            param { type: LITERAL literal { type: V_SINT v_signed_int: 2 } } } } }
        """;
    return ids.chars()
        .mapToObj(
            id -> Frames.message(19, Update.getDefaultInstance(), withId((char) id) + doubling))
        .collect(toCollection(ArrayList::new));
  }

  private static String remove(char id) {
    return Frames.message(20, Delete.getDefaultInstance(), withId(id));
  }

  private long status(String name) throws IOException {
    return Long.parseLong(
        together.values(Frames.sql("SHOW SESSION STATUS LIKE '" + name + "'")).get(1));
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
    return status("Com_insert");
  }

  @Test
  void documentsAreStoredByFewStatements() throws IOException {
    onBoth("SET completion_type = 'RELEASE'");
    assertThat(assertSameOutcome(adds("abcdefghij"), "SELECT ROW_COUNT()")).isEqualTo(2);
    assertThat(together.status("SESSION", "crud_insert")).isEqualTo("10");
  }

  @Test
  void changesShareACommitAndKeepTheirAnswers() throws IOException {
    assertSameOutcome(adds("abcd"));
    onBoth(
        "SET innodb_lock_wait_timeout = 7, completion_type = 'RELEASE'",
        "INSERT INTO c (doc) VALUES ('{\"_id\": \"e\", \"n\": 1, \"\\\\u006e\": 3}'), ('{\"_id\": \"z\", \"n\": 0}')");
    List<String> frames = doublings("aabzexc");
    frames.addAll(List.of(remove('b'), remove('b'), adds("b").get(0)));
    frames.addAll(doublings("bd"));

    assertSameOutcome(frames, "SELECT ROW_COUNT(), @@innodb_lock_wait_timeout");

    assertThat(together.value("SELECT CONCAT(JSON_VALUE(doc, '$.n')) FROM c WHERE _id = 'e'"))
        .isEqualTo("6.0");
    assertThat(status("Com_commit")).isGreaterThan(0);
    assertThat(status("Com_rollback")).isEqualTo(0);
    assertThat(together.status("SESSION", "crud_update")).isEqualTo("9");
    assertThat(together.status("SESSION", "crud_delete")).isEqualTo("2");
  }

  @Test
  void changesThatFailOrWarnDoSoAloneAndOnce() throws IOException {
    assertSameOutcome(adds("abc"));
    onBoth("ALTER TABLE c ADD CHECK (JSON_VALUE(doc, '$.n') < 500)");
    assertSameOutcome(doublings("abaaabbcbccc"));
    List<String> block = doublings("ccaccc");
    block.add(0, Frames.message(24, Open.getDefaultInstance(), "cond { condition_key: 1 }"));
    assertSameOutcome(adds("d"));
    block.addAll(1, doublings("dd"));
    block.add(Frames.EXPECT_CLOSE);
    assertSameOutcome(block);

    onBoth("SET sql_mode = ''", "INSERT INTO c (doc) VALUES ('{\"_id\": \"w\", \"n\": \"2x\"}')");
    assertSameOutcome(doublings("xywxwy"));
    onBoth("CREATE TRIGGER g BEFORE DELETE ON c FOR EACH ROW SET @n = @@in_transaction");
    assertSameOutcome(
        List.of(remove('a'), remove('b'), remove('c'), remove('x'), remove('y')), "SELECT @n");
  }

  @Test
  void changeThatWaitsForALockHoldsNoEarlierOneBack() throws IOException {
    assertSameOutcome(adds("abcdef"));
    singly.run("USE " + together.value("SELECT DATABASE()"), "BEGIN");
    singly.ask(doublings("c").get(0));

    together.send(doublings("abcdef").toArray(String[]::new));

    assertThat(together.reply() + together.reply()).doesNotContain("Error");
    assertThat(singly.ask(Frames.sql("SELECT 1 FROM c WHERE _id = 'b' FOR UPDATE NOWAIT")))
        .endsWith("Executed");
    singly.run("COMMIT");
    for (int i = 0; i < 4; i++) {
      assertThat(together.reply()).endsWith("Executed");
    }
    assertThat(
            singly.value("SELECT GROUP_CONCAT(FLOOR(JSON_VALUE(doc, '$.n')) ORDER BY _id) FROM c"))
        .isEqualTo("194,196,396,200,202,204");
  }

  @Test
  void changesInOppositeOrdersNeitherDeadlockNorGetLost() throws IOException {
    assertSameOutcome(adds("abcd"));
    singly.run("USE " + together.value("SELECT DATABASE()"));

    together.send(doublings("abcd".repeat(20)).toArray(String[]::new));
    singly.send(doublings("dcba".repeat(20)).toArray(String[]::new));

    for (int i = 0; i < 80; i++) {
      assertThat(together.reply() + singly.reply()).doesNotContain("Error");
    }
    assertThat(
            singly.value(
                "SELECT GROUP_CONCAT(JSON_VALUE(doc, '$.n') / POW(2, 40) ORDER BY _id) FROM c"))
        .isEqualTo("97.125,98.125,99.125,100.125");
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
