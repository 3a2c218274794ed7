package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.document.Messages.json;
import static org.junit.jupiter.api.Assertions.assertAll;

import com.google.common.collect.Lists;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.server.support.TestServer;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.sql.json.JsonWriter;
import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A collection is a table for SQL, and its names and values never become SQL. */
final class SqlTest {
  private static final String[] DOCUMENTS = {
    "{'_id': 'a', 'v': 10, 'é': '😀'}",
    "{'_id': 'b', 'v': 9}",
    "{'_id': 'c', 'v': 'abc', 'l': [1, [2]]}",
    "{'_id': 'd', 'v': 10.0}",
    "{'_id': 'e', 'v': null}",
    "{'_id': 'f', 'v': true}",
    "{'_id': 'g'}"
  };

  @Test
  void mySqlsJsonSyntaxHasMySqlsAnswersOnMariaDb() throws IOException {
    String statements =
        """
        SELECT doc->'$.v', doc->>'$.v', c.doc->>'$."é"', doc -> '$.l[last][0]' FROM c ORDER BY _id
        SELECT _id FROM c WHERE doc->'$.v' > 9 ORDER BY _id
        SELECT _id FROM c WHERE doc->'$.v' = 0 OR 'ABC' = doc->'$.v' OR doc->'$.v' = TRUE
        SELECT _id FROM c WHERE doc->'$.v' = CAST('10' AS JSON) AND doc->>'$._id' <> 'a' FOR SHARE
        SELECT _id FROM c WHERE doc->>'$.v' LIKE 'A%' OR doc->>'$.v' IN ('9', 'null') ORDER BY _id
        SELECT _id FROM c ORDER BY doc->'$.v' DESC, _id
        SELECT doc->'$.v' AS v, _id FROM c ORDER BY v, _id LIMIT 4
        SELECT COUNT(*), MIN(_id) FROM c GROUP BY doc->'$.v' ORDER BY 2
        SELECT x._id, y._id FROM c x JOIN c y ON x.doc->'$.v' = y.doc->'$.v' WHERE x._id < y._id
        SELECT CAST('{"b":1, "a":[1.0]}' AS JSON), JSON_ARRAY(CAST(CONCAT('[', 1, ']') AS JSON))
        SELECT 'doc->x FOR SHARE' AS `a->b` /* CAST(1 AS JSON) */, 2 - -1 > 0
        SELECT doc->'no path' FROM c
        SELECT CAST('{' AS JSON)
        UPDATE c SET doc = JSON_SET(doc, '$.w', CAST('[true]' AS JSON), '$.x', doc->'$.v') WHERE doc->'$.v' < 10
        SELECT doc->'$.w', doc->'$.x' FROM c ORDER BY _id
        """;
    try (Wire reference = new Wire(TestServer.mysql().xPort());
        Wire subject = new Wire(TestServer.EMBEDDED)) {
      reference.collection(DOCUMENTS);
      subject.collection(DOCUMENTS);
      assertAll(
          statements
              .lines()
              .map(
                  sql ->
                      () ->
                          assertWithMessage(sql)
                              .that(outcome(subject, sql))
                              .isEqualTo(outcome(reference, sql))));
    }
  }

  private static List<Object> outcome(Wire wire, String sql) {
    Wire.Answer answer = wire.ask(Messages.sql(sql));
    return answer.code != 0
        ? List.of(answer.code)
        : List.of(
            answer.rows, answer.columns.stream().map(column -> column.getContentType()).toList());
  }

  @ParameterizedTest
  @EnumSource
  void classicClientsReadAndWriteCollections(TestServer server) throws IOException, SQLException {
    try (Wire wire = new Wire(server)) {
      wire.collection("{'_id': 'a', 'n': 1}");
      wire.runAdmin(
          "create_collection_index",
          "{'collection': 'c', 'name': 'n', 'unique': false, 'fields': [{'field': '$.n', 'type': 'INT'}]}");
      try (Connection connection =
              DriverManager.getConnection(
                  server.jdbcUrl(wire.schema()) + "&useServerPrepStmts=true");
          PreparedStatement insert = connection.prepareStatement("INSERT INTO c (doc) VALUES (?)");
          PreparedStatement update =
              connection.prepareStatement(
                  "UPDATE c SET doc = JSON_SET(doc, '$.n', 3) WHERE doc->>'$._id' = ?");
          PreparedStatement select =
              connection.prepareStatement(
                  "SELECT doc->>'$.s' FROM c WHERE doc->'$.n' = 2 FOR SHARE")) {
        insert.setString(1, json("{ 's':'\\ud83d\\ude00', 'n':2, '_id':'b' }"));
        insert.execute();
        update.setString(1, "a");
        assertThat(update.executeUpdate()).isEqualTo(1);
        try (ResultSet rows = select.executeQuery()) {
          assertThat(rows.next()).isTrue();
          assertThat(rows.getString(1)).isEqualTo("😀");
        }
      }
      assertThat(wire.run(Messages.find("n >= 2")).rows)
          .containsExactly(json("{'n': 3, '_id': 'a'}"), json("{'n': 2, 's': '😀', '_id': 'b'}"))
          .inOrder();
    }
  }

  @ParameterizedTest
  @EnumSource
  void namesPathsAndValuesStayDataUnderEveryMode(TestServer server) throws IOException {
    String text = "`'\"\\ ?#0 -- /*é%";
    JsonValue.Text value = new JsonValue.Text(text + "\\");
    String quoted = JsonWriter.MYSQL.quote(text).replace("'", "\\u0027");
    List<String> modes = Lists.newArrayList("", "NO_BACKSLASH_ESCAPES", "ANSI");
    if (server == TestServer.EMBEDDED) {
      modes.add("ORACLE,EMPTY_STRING_IS_NULL");
    }
    try (Wire wire = new Wire(server)) {
      for (String mode : modes) {
        wire.sql("SET sql_mode = '" + mode + "'");
        wire.runAdmin("create_collection", "{'name': " + quoted + "}");
        wire.runAdmin(
            "create_collection_index",
            "{'collection': %s, 'name': %s, 'unique': false, 'fields': [{'field': '$.n'}]}"
                .formatted(quoted, quoted));
        assertWithMessage(mode)
            .that(wire.runAdmin("list_objects", "{}"))
            .containsExactly(text + "|COLLECTION");
        wire.run(Messages.add("{'_id': 'a'}", "{'_id': 'b'}").setCollection(Messages.named(text)));
        wire.run(
            Messages.modify()
                .setCollection(Messages.named(text))
                .setCriteria(Messages.expression("_id = 'a'"))
                .addOperation(
                    Messages.change(
                        UpdateType.ITEM_SET, Messages.path(text), Messages.literal(value))));
        List<String> found =
            wire.run(
                    Messages.find()
                        .setCollection(Messages.named(text))
                        .setCriteria(
                            Messages.operator("==", Messages.path(text), Messages.literal(value)))
                        .addProjection(Messages.as(Messages.path(text), text)))
                .rows;
        assertWithMessage(mode)
            .that(found)
            .containsExactly(JsonWriter.MYSQL.write(new JsonValue.Members(Map.of(text, value))));
        wire.runAdmin(
            "drop_collection_index", "{'collection': %s, 'name': %s}".formatted(quoted, quoted));
        wire.runAdmin("drop_collection", "{'name': " + quoted + "}");
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void documentsKeepTheirLettersInASessionOfAnotherCharacterSet(TestServer server)
      throws IOException {
    try (Wire wire = new Wire(server)) {
      wire.collection();
      wire.sql("SET NAMES latin1");
      wire.run(Messages.add("{'_id': 'é', '日': '😀'}"));
      assertThat(
              wire.run(
                      Messages.find()
                          .setCriteria(
                              Messages.operator("==", Messages.path("日"), Messages.literal("😀"))))
                  .rows)
          .containsExactly(json("{'_id': 'é', '日': '😀'}"));
      assertThat(wire.run(Messages.find("_id = 'é'")).rows).hasSize(1);
    }
  }
}
