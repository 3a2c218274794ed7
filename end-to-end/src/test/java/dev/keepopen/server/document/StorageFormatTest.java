package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.document.Messages.json;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.CharMatcher;
import com.google.common.io.Resources;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Collections that exist already must keep working. */
final class StorageFormatTest {
  private static void index(Wire wire, String name, String rest) {
    wire.runAdmin(
        "create_collection_index", "{'collection': 'c', 'name': '" + name + "', " + rest + "}");
  }

  private static void createIndexes(Wire wire) {
    index(
        wire,
        "n",
        "'unique': false, 'constraint': [{'member': '$.n', 'type': 'INT UNSIGNED', 'required': true}]");
    index(
        wire,
        "s",
        "'unique': true, 'constraint': [{'member': '$.s', 'type': 'TEXT(10)', 'required': false}]");
  }

  private static String definition(Wire wire) {
    return wire.sql("SHOW CREATE TABLE c").get(0).substring("c|".length());
  }

  /** The file is what MariaDB shows, and so also what a dump restores. */
  private static String released(String file) throws IOException {
    return Resources.toString(Resources.getResource(StorageFormatTest.class, file), UTF_8).strip();
  }

  @Test
  void onMariaDbNewCollectionsHaveTheReleasedLayout() throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.runAdmin(
          "create_collection",
          "{'name': 'c', 'options': {'validation': {'schema': {'required': ['s']}}}}");
      createIndexes(wire);
      assertThat(definition(wire)).isEqualTo(released("collection.sql"));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onMariaDbChangingACollectionUpgradesItsFormat(boolean byIndex) throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.sql(released("collection-1.sql"));
      wire.run(Messages.add("{'_id': 'a', 'n': 1, 's': 'x'}"));
      Insert.Builder nullId = Messages.add("{'_id': null, 'n': 2, 's': 'y'}");
      assertThat(wire.ask(nullId).code).isEqualTo(5115);

      if (byIndex) {
        index(wire, "x", "'unique': false, 'fields': [{'field': '$.x'}]");
        wire.runAdmin("drop_collection_index", "{'collection': 'c', 'name': 'x'}");
      } else {
        wire.runAdmin(
            "modify_collection_options",
            "{'name': 'c', 'options': {'validation': {'level': 'strict'}}}");
      }
      wire.run(nullId);
      assertThat(wire.sql("SELECT _id FROM c ORDER BY _id")).containsExactly("a", "null");
      assertThat(lines(definition(wire)))
          .containsExactlyElementsIn(lines(released("collection.sql")));
    }
  }

  private static List<String> lines(String definition) {
    return definition.lines().map(CharMatcher.is(',')::trimTrailingFrom).toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"collection-1.sql", "collection.sql"})
  void onMariaDbEachReleasedLayoutIsACollection(String file) throws IOException {
    try (Wire wire = new Wire(TestServer.EMBEDDED)) {
      wire.sql(released(file));
      assertThat(wire.runAdmin("list_objects", "{}")).containsExactly("c|COLLECTION");
      wire.run(Messages.add("{'_id': 'a', 'n': 1, 's': 'x'}"));
      wire.sql(
          "INSERT INTO c (doc) VALUES (?)", json("{'\\u006e': 2, 's': '\\u00e9\\/', '_id': 'b'}"));
      assertThat(wire.ask(Messages.add("{'n': 3, 's': 'x'}")).code).isEqualTo(5116);
      assertThat(wire.ask(Messages.add("{'n': 3}")).code).isEqualTo(5180);
      assertThat(wire.run(Messages.find("n = 2 and s = 'é/'")).rows)
          .containsExactly(json("{'n': 2, 's': 'é/', '_id': 'b'}"));
      wire.runAdmin("drop_collection_index", "{'collection': 'c', 'name': 'n'}");
      wire.runAdmin("drop_collection_index", "{'collection': 'c', 'name': 's'}");
      assertThat(wire.sql("SHOW COLUMNS FROM c")).hasSize(3);
    }
  }

  @Test
  void onMySqlCollectionsAreThoseOfTheXPlugin() throws IOException {
    try (Wire plugin = new Wire(TestServer.mysql().xPort());
        Wire keepopen = new Wire(TestServer.MYSQL)) {
      for (Wire wire : List.of(plugin, keepopen)) {
        wire.collection("{'_id': 'a', 'n': 1, 's': 'x'}");
        createIndexes(wire);
        index(
            wire,
            "d",
            "'unique': false, 'constraint': [{'member': '$.a.b[0]', 'type': 'DECIMAL(5,2)', 'required': false}, {'member': '$.d', 'type': 'DATE', 'required': false}]");
      }
      assertThat(definition(keepopen)).isEqualTo(definition(plugin));

      plugin.sql("USE " + keepopen.schema());
      keepopen.sql("USE " + plugin.schema());
      for (Wire wire : List.of(plugin, keepopen)) {
        String other = "'schema': '" + (wire == plugin ? keepopen : plugin).schema() + "'";
        assertThat(wire.runAdmin("list_objects", "{" + other + "}"))
            .containsExactly("c|COLLECTION");
        wire.run(
            Messages.modify()
                .addOperation(
                    Messages.change(UpdateType.ITEM_SET, Messages.path("n"), Messages.literal(2))));
        assertThat(wire.run(Messages.find("n = 2")).rows).hasSize(1);
        wire.runAdmin("drop_collection_index", "{" + other + ", 'collection': 'c', 'name': 'd'}");
      }
      assertThat(definition(keepopen)).isEqualTo(definition(plugin));
    }
  }
}
