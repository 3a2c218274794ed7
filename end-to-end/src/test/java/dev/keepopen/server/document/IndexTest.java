package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.document.DevApi.ids;
import static dev.keepopen.server.document.DevApi.refusal;
import static dev.keepopen.server.document.Messages.json;

import com.mysql.cj.xdevapi.Collection;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What indexes accept and enforce. */
final class IndexTest {
  private static List<String> columns(DevApi api) {
    return api.session().sql("SHOW COLUMNS FROM c").execute().fetchAll().stream()
        .map(row -> row.getString(0))
        .toList();
  }

  @ParameterizedTest
  @EnumSource
  void eachTypeTakesItsValuesAndRefusesOthers(TestServer server) throws IOException {
    String[][] cases = {
      {"TINYINT", "127", "128", "1264"},
      {"INT UNSIGNED", "'7'", "'abc'", "3156"},
      {"BIGINT", "9223372036854775807", "null", "3156"},
      {"DOUBLE", "2.5", "[1]", "3156"},
      {"DECIMAL(5,2)", "999.99", "1000", "1264"},
      {"DATE", "'2024-02-29'", "'2023-02-29'", "1292"},
      {"TIME", "'10:11:12'", "'noon'", "1292"},
      {"DATETIME", "'2024-02-29T10:00:00.5'", "'2024-02-29T10:00:00Z'", "1292"},
      {"TIMESTAMP", "'2024-02-29 10:00:00'", "true", "1292"},
      {"YEAR", "2024", "300", "1264"},
      {"CHAR(2)", "'😀é'", "'abc'", "1406"},
    };
    try (Wire wire = new Wire(server)) {
      wire.collection();
      List<String> fields = new ArrayList<>();
      for (String[] type : cases) {
        fields.add("{'field': '$.f%d', 'type': '%s'}".formatted(fields.size(), type[0]));
      }
      wire.runAdmin(
          "create_collection_index",
          "{'collection': 'c', 'name': 'i', 'unique': false, 'fields': " + fields + "}");
      for (int i = 0; i < cases.length; i++) {
        wire.run(Messages.add("{'f%d': %s}".formatted(i, cases[i][1])));
        assertWithMessage(cases[i][0])
            .that(wire.ask(Messages.add("{'f%d': %s}".formatted(i, cases[i][2]))).error())
            .startsWith(cases[i][3]);
      }
      assertThat(wire.run(Messages.find()).rows).hasSize(cases.length);
    }
  }

  @ParameterizedTest
  @EnumSource
  void requiredFieldsAndSharedColumns(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection collection = api.collection("{'_id': 'a', 'n': 1}");
      List<String> before = columns(api);
      String required = "{'field': '$.n', 'type': 'INT', 'required': true}";
      collection.createIndex("one", json("{'fields': [" + required + "]}"));
      collection.createIndex(
          "two", json("{'fields': [" + required + ", {'field': '$.s', 'type': 'TEXT(9)'}]}"));
      assertThat(
              refusal(() -> collection.createIndex("one", json("{'fields': [" + required + "]}")))
                  .getErrorCode())
          .isEqualTo(1061);
      assertThat(
              refusal(
                      () ->
                          collection.createIndex(
                              "m", json("{'fields': [" + required.replace("$.n", "$.m") + "]}")))
                  .getErrorCode())
          .isEqualTo(5117);
      collection.dropIndex("one");
      assertThat(refusal(() -> collection.add("{}").execute()).getErrorCode()).isEqualTo(5115);
      assertThat(refusal(() -> collection.modify("true").unset("n").execute()).getErrorCode())
          .isEqualTo(5115);
      collection.dropIndex("two");
      assertThat(columns(api)).isEqualTo(before);
      collection.add("{}").execute();
      assertThat(ids(collection.find("n = 1"))).isEqualTo("a");
    }
  }

  /** Connectors never ask for a unique index. */
  @ParameterizedTest
  @EnumSource
  void uniqueIndexRefusesAnotherDocumentsValue(TestServer server) throws IOException {
    try (Wire wire = new Wire(server)) {
      wire.collection(
          "{'_id': 'a', 'k': 'é'}",
          "{'_id': 'b', 'k': '😀'}",
          "{'_id': 'c', 'k': '😁'}",
          "{'_id': 'd'}",
          "{'_id': 'e'}");
      wire.runAdmin(
          "create_collection_index",
          "{'collection': 'c', 'name': 'k', 'unique': true, 'fields': [{'field': '$.k'}]}");
      List<String> before = wire.run(Messages.find()).rows;
      assertThat(wire.ask(Messages.add("{'k': '\\u00e9'}")).code).isEqualTo(5116);
      assertThat(wire.ask(Messages.add("{'_id': 'f', 'k': 'é'}").setUpsert(true)).code)
          .isEqualTo(5116);
      assertThat(
              wire.ask(
                      Messages.modify()
                          .addOperation(
                              Messages.change(
                                  UpdateType.ITEM_SET, Messages.path("k"), Messages.literal("x"))))
                  .code)
          .isEqualTo(1062);
      assertThat(wire.run(Messages.find()).rows).containsExactlyElementsIn(before);
      assertThat(
              wire.run(Messages.add("{'_id': 'a', 'k': 'é', 'more': 1}").setUpsert(true)).affected)
          .isEqualTo(2);
    }
  }

  @ParameterizedTest
  @EnumSource
  void spatialIndexFollowsTheDocument(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Collection places =
          api.collection("{'_id': 'a', 'at': {'type': 'Point', 'coordinates': [1, 1]}}");
      places.createIndex(
          "at",
          json(
              "{'type': 'SPATIAL', 'fields': [{'field': '$.at', 'type': 'GEOJSON', 'required': true}]}"));
      places.add(json("{'_id': 'b', 'at': {'type': 'Point', 'coordinates': [2, 2]}}")).execute();
      places.modify("_id = 'a'").patch(json("{'at': {'coordinates': [3, 3]}}")).execute();
      places.addOrReplaceOne("b", json("{'at': {'type': 'Point', 'coordinates': [4, 4]}}"));
      assertThat(refusal(() -> places.add("{}").execute()).getErrorCode()).isEqualTo(5115);
      assertThat(
              api
                  .session()
                  .sql("SELECT ST_AsText(`" + indexColumn(api, "$ix_gj") + "`) FROM c ORDER BY _id")
                  .execute()
                  .fetchAll()
                  .stream()
                  .map(row -> row.getString(0)))
          .containsExactly("POINT(3 3)", "POINT(4 4)")
          .inOrder();
    }
  }

  private static String indexColumn(DevApi api, String prefix) {
    return columns(api).stream().filter(name -> name.startsWith(prefix)).findFirst().orElseThrow();
  }

  @ParameterizedTest
  @EnumSource
  void fulltextIndexServesSql(TestServer server) throws IOException {
    try (Wire wire = new Wire(server)) {
      wire.collection("{'_id': 'a', 'text': 'quick brown foxes'}");
      wire.runAdmin(
          "create_collection_index",
          "{'collection': 'c', 'name': 't', 'unique': false, 'type': 'FULLTEXT', 'fields': [{'field': '$.text'}]}");
      wire.run(Messages.add("{'_id': 'b', 'text': 'Lazy dogs'}"));
      String column =
          wire.sql(
                  "SELECT column_name FROM information_schema.statistics WHERE table_schema = DATABASE() AND index_name = 't'")
              .get(0);
      assertThat(wire.sql("SELECT _id FROM c WHERE MATCH (`" + column + "`) AGAINST ('lazy')"))
          .containsExactly("b");
    }
  }

  @Test
  void datesWithAnOffsetAreUniqueAsInstants() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.collection("{'at': '2024-02-29T10:00:00.250+01:30'}");
      wire.runAdmin(
          "create_collection_index",
          "{'collection': 'c', 'name': 'at', 'unique': true, 'fields': [{'field': '$.at', 'type': 'DATETIME'}]}");
      assertThat(wire.ask(Messages.add("{'at': '2024-02-29T06:30:00.250-02:00'}")).code)
          .isEqualTo(5116);
      assertThat(wire.ask(Messages.add("{'at': '2024-02-29T10:00:00.250+00:00'}")).code)
          .isEqualTo(0);
    }
  }

  @Test
  void indexDroppedBySqlIsNoLongerUsed() {
    try (DevApi api = DevApi.open(TestServer.EMBEDDED)) {
      Collection collection = api.collection("{'_id': 'a', 'n': 'x'}");
      collection.createIndex("n", json("{'fields': [{'field': '$.n', 'type': 'TEXT(9)'}]}"));
      assertThat(ids(collection.find("n = 'x'"))).isEqualTo("a");
      api.sql(
          "ALTER TABLE c DROP `"
              + indexColumn(api, "$kt_")
              + "`, DROP `"
              + indexColumn(api, "$v_")
              + "`");
      assertThat(ids(collection.find("n = 'x'"))).isEqualTo("a");
    }
  }
}
