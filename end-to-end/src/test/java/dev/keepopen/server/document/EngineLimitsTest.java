package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static dev.keepopen.server.document.DevApi.refusal;
import static dev.keepopen.server.document.Messages.json;

import com.mysql.cj.xdevapi.Collection;
import com.mysql.cj.xdevapi.Schema;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What an engine cannot do or store gets an error that says so, and changes nothing. */
final class EngineLimitsTest {
  private static String nested(int depth) {
    return "{'_id': 'a', 'v': " + "[".repeat(depth - 1) + "]".repeat(depth - 1) + "}";
  }

  @Test
  void mariaDbHolds31Levels() throws IOException {
    String error = "3157 The JSON document exceeds MariaDB's maximum depth of 31.";
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.collection();
      assertThat(wire.ask(Messages.add(nested(32))).error()).isEqualTo(error);
      wire.run(Messages.add(nested(31)));
      for (String mode : List.of("", "STRICT_ALL_TABLES")) {
        wire.sql("SET sql_mode = ?", mode);
        assertThat(
                wire.ask(
                        Messages.modify()
                            .addOperation(
                                Messages.change(
                                    UpdateType.ITEM_SET, Messages.path("copy"), Messages.path(""))))
                    .error())
            .isEqualTo(error);
      }
      assertThat(wire.run(Messages.find("json_depth(v) = 30")).rows).hasSize(1);
      assertThat(wire.run(Messages.find("copy is not null")).rows).isEmpty();
    }
  }

  @Test
  void mariaDbNamesWhatItCannotCompareOrIndex() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.collection("{'a': [[[[[1]]]]], 'b': [[[[[2]]]]]}");
      assertThat(wire.ask(Messages.find("a < b")).error())
          .isEqualTo("1235 MariaDB cannot order arrays that differ more than 4 levels down");
      assertThat(
              wire.admin(
                      "create_collection_index",
                      "{'collection': 'c', 'name': 'i', 'unique': true, 'fields': [{'field': '$.a', 'array': true}]}")
                  .error())
          .isEqualTo("1235 A unique array index needs MySQL 8.0.17 or later");
    }
  }

  @Test
  void oldMySqlNamesTheVersionNeeded() {
    try (DevApi api = DevApi.open(TestServer.MYSQL)) {
      Collection collection = api.collection();
      assertThat(refusal(() -> collection.find("a overlaps [1]").execute()).getMessage())
          .contains("needs MySQL 8.0.17");
      assertThat(
              refusal(
                      () ->
                          collection.createIndex(
                              "a",
                              json(
                                  "{'fields': [{'field': '$.a', 'type': 'SIGNED', 'array': true}]}")))
                  .getMessage())
          .contains("needs MySQL 8.0.17");
      Schema.Validation validation = new Schema.Validation().setSchema(json("{'required': ['a']}"));
      assertThat(
              refusal(
                      () ->
                          api.schema()
                              .createCollection(
                                  "v",
                                  new Schema.CreateCollectionOptions().setValidation(validation)))
                  .getMessage())
          .contains("needs MySQL 8.0.19");
      assertThat(api.schema().getCollections()).hasSize(1);
    }
  }

  @ParameterizedTest
  @EnumSource
  void invalidJsonStoresNothing(TestServer server) throws IOException {
    try (Wire wire = new Wire(server)) {
      wire.collection();
      wire.sql("SET sql_mode = ''");
      for (String value :
          List.of(
              "",
              "01",
              "1.",
              "tru",
              "'\\x'",
              "'\\ud800'",
              "'a\nb'",
              "[1,]",
              "1} {",
              "NaN",
              "-",
              "1e",
              "1e+",
              "1e1e1",
              "+1")) {
        String document = "{'_id': 'b', 'v': " + value + "}";
        assertWithMessage(value)
            .that(wire.ask(Messages.add("{'_id': 'a'}", document)).code)
            .isEqualTo(3140);
        assertWithMessage(value)
            .that(wire.ask(Messages.sql("INSERT INTO c (doc) VALUES (?)", json(document))).code)
            .isAnyOf(3140, 4025);
      }
      assertThat(wire.sql("SELECT COUNT(*) FROM c")).containsExactly("0");
    }
  }

  @ParameterizedTest
  @EnumSource
  void longIdIsRefusedRatherThanCut(TestServer server) throws IOException {
    try (Wire wire = new Wire(server)) {
      wire.collection("{'_id': '" + "x".repeat(32) + "'}");
      assertThat(wire.ask(Messages.add("{'_id': '" + "y".repeat(33) + "'}")).code).isEqualTo(1406);
    }
  }

  /** Reading such a document once took minutes. */
  @Test
  @Timeout(60)
  void documentWithManyEscapesStaysUsable() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.collection("{'n': 1, 's': '" + "\\'\\u0001\\\\".repeat(150_000) + "'}");
      assertThat(wire.run(Messages.find().addProjection(Messages.as(Messages.path("n"), "n"))).rows)
          .containsExactly(json("{'n': 1}"));
    }
  }
}
