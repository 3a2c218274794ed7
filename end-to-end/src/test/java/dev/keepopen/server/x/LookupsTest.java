package dev.keepopen.server.x;

import static com.google.common.truth.Truth.assertThat;
import static java.util.stream.Collectors.toCollection;

import com.mysql.cj.xdevapi.Session;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.testing.Await;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Finds by id that arrive together share a statement, which their client cannot tell. */
class LookupsTest {
  private RawClient client;

  @BeforeEach
  void createCollection() throws IOException {
    client = RawClient.inNewSchema(TestServer.EMBEDDED);
    String schema = client.value("SELECT DATABASE()");
    Session setUp = TestServer.EMBEDDED.xSession(schema);
    setUp.getDefaultSchema().createCollection("c");
    setUp.close();
    client.run(
        "INSERT INTO c (doc) VALUES ('{\"z\":1.0,\"_id\":\"a\"}'), ('{\"_id\":\"A\",\"n\":\"\\\\u00e9\"}'),"
            + " ('{\"_id\":\"it''s\"}'), ('{\"_id\":\"7\"}')");
  }

  @AfterEach
  void close() throws IOException {
    client.close();
  }

  private static String find(String collection, String id) {
    return Frames.message(
        17,
        Find.getDefaultInstance(),
        """
        collection { name: '%s' } data_model: DOCUMENT
        criteria { type: OPERATOR operator { name: '=='
          param { type: IDENT identifier { document_path { type: MEMBER value: '_id' } } }
          param { type: LITERAL literal { type: V_STRING v_string { value: "%s" } } } } }
        """
            .formatted(collection, id));
  }

  private static List<String> finds(String... ids) {
    return Arrays.stream(ids).map(id -> find("c", id)).collect(toCollection(ArrayList::new));
  }

  /** Sends the frames singly and then at once, and gives the SELECTs that the second way took. */
  private long assertSameAnswers(List<String> frames) throws IOException {
    List<String> singly = new ArrayList<>();
    for (String frame : frames) {
      client.send(frame);
      client.readReply().forEach(received -> singly.add(received.bytes()));
    }
    client.ask(frames.get(0)); // Renews what is known of the collection.
    long before = selects();
    List<String> together = new ArrayList<>();
    client.send(frames.toArray(String[]::new));
    for (int i = 0; i < frames.size(); i++) {
      client.readReply().forEach(received -> together.add(received.bytes()));
    }
    assertThat(together).isEqualTo(singly);
    return selects() - before - 1;
  }

  private long selects() throws IOException {
    return Long.parseLong(
        client.value(
            "SELECT CAST(variable_value AS SIGNED) FROM information_schema.session_status"
                + " WHERE variable_name = 'COM_SELECT'"));
  }

  @Test
  void presentAbsentAndRepeatedIdsAreAnsweredInOrderFromFewStatements() {
    List<String> frames = finds("7", "a", "none", "A", "a", "it's", "7.0", "a%", "A", "none");
    frames.add(Frames.sql("SELECT FOUND_ROWS(), ROW_COUNT()"));

    // On a slow machine the collection's layout can expire just before the run.
    Await.until("a shared statement", () -> assertSameAnswers(frames) < frames.size() / 2);
  }

  @Test
  void writeBetweenLookupsIsSeenByThoseAfterIt() throws IOException {
    List<String> frames = finds("new", "a", "new", "7");
    frames.add(Frames.sql("INSERT INTO c (doc) VALUES ('{\"_id\":\"new\"}')"));
    frames.addAll(finds("new", "a", "new", "7"));
    frames.add(Frames.sql("DELETE FROM c WHERE _id = 'new'"));

    assertSameAnswers(frames);
  }

  @Test
  void eachLookupInADroppedCollectionGetsItsOwnError() throws IOException {
    client.ask(find("c", "a"));
    client.run("DROP TABLE c");
    List<String> frames = finds("a", "b", "c", "d");
    client.send(frames.toArray(String[]::new));

    for (int i = 0; i < frames.size(); i++) {
      assertThat(client.reply()).contains("1146");
    }
  }

  @Test
  void documentsTooLargeToHoldAreFetchedOneByOne() throws IOException {
    client.run("UPDATE c SET doc = JSON_SET(doc, '$.pad', REPEAT('x', 400000))");

    assertThat(assertSameAnswers(finds("a", "A", "7", "it's", "a"))).isAtLeast(5);
  }

  @Test
  void malformedFrameBehindLookupsWaitsForItsTurn() throws IOException {
    client.ask(find("c", "a"));
    List<String> frames = finds("a", "7", "A", "a");
    frames.add(Frames.frame(17, "ff"));
    client.send(frames.toArray(String[]::new));

    for (int i = 0; i < 4; i++) {
      assertThat(client.readValues()).hasSize(1);
    }
    assertThat(client.reply()).contains("5000");
  }
}
