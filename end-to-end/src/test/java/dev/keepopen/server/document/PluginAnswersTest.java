package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Splitter;
import com.google.common.collect.Iterables;
import dev.keepopen.proto.MysqlxCrud.DataModel;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.proto.MysqlxExpr.Expr;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Requests at the edges get the answers that the X Plugin itself gives. */
final class PluginAnswersTest {
  private static void assertSame(TestServer server, Function<Wire, List<String>> answers)
      throws IOException {
    try (Wire plugin = new Wire(TestServer.mysql().xPort());
        Wire keepopen = new Wire(server)) {
      assertThat(answers.apply(keepopen))
          .containsExactlyElementsIn(answers.apply(plugin))
          .inOrder();
    }
  }

  private static Find.Builder select(String... columns) {
    Find.Builder find = Messages.find().setDataModel(DataModel.TABLE);
    Stream.of(columns)
        .forEach(column -> find.addProjectionBuilder().setSource(Messages.columns(column)));
    return find;
  }

  @ParameterizedTest
  @EnumSource
  void columnsHaveTheirLabelsAndDeclaredLengths(TestServer server) throws IOException {
    assertSame(
        server,
        wire -> {
          wire.sql(
              "CREATE TABLE c (n INT, a VARCHAR(10) CHARSET latin1, b CHAR(10) CHARSET utf8,"
                  + " w VARCHAR(10) CHARSET ucs2, t VARCHAR(30) CHARSET utf8mb4, doc JSON)");
          wire.sql("INSERT INTO c (n, t, doc) VALUES (1, '2021-03-04 05:06:07', '{\"n\": 7}')");
          List<String> answers = new ArrayList<>();
          for (Find.Builder find :
              List.of(
                  select("sum(n)", "Count(*)"),
                  select("lower(Upper(a))", "json_length(doc)", "n % 2", "-n"))) {
            wire.run(find).columns.forEach(column -> answers.add(column.getName().toStringUtf8()));
          }
          wire.run(select("a", "b", "w", "t"))
              .columns
              .forEach(column -> answers.add("length " + column.getLength()));
          answers.addAll(wire.run(select("t + INTERVAL 1 SECOND")).rows);
          answers.addAll(
              wire.run(
                      select()
                          .addProjection(Messages.as(Messages.path("n"), "n"))
                          .setCriteria(Messages.expression("$.n = 7")))
                  .rows);
          return answers;
        });
  }

  @Test
  void indexKindsTakeTheSameFields() throws IOException {
    assertSame(
        TestServer.EMBEDDED,
        wire -> {
          wire.collection();
          List<String> answers = new ArrayList<>();
          for (String index :
              List.of(
                  "INDEX GEOJSON",
                  "UNIQUE GEOJSON",
                  "INDEX INT GEOJSON",
                  "SPATIAL TEXT(9)",
                  "SPATIAL FULLTEXT",
                  "SPATIAL GEOJSON GEOJSON",
                  "FULLTEXT TEXT(9)",
                  "FULLTEXT GEOJSON")) {
            answers.add(
                index + ": " + createIndex(wire, Splitter.on(' ').splitToList(index)).error());
          }
          answers.addAll(
              wire.sql(
                  "SELECT index_type FROM information_schema.statistics"
                      + " WHERE table_schema = DATABASE() AND index_name <> 'PRIMARY'"));
          return answers;
        });
  }

  /** The words are the kind of index and its fields' types. */
  private static Wire.Answer createIndex(Wire wire, List<String> words) {
    List<String> fields = new ArrayList<>();
    for (String type : Iterables.skip(words, 1)) {
      fields.add(
          "{'member': '$.f%d', 'type': '%s', 'required': true}".formatted(fields.size(), type));
    }
    boolean unique = words.get(0).equals("UNIQUE");
    return wire.admin(
        "create_collection_index",
        "{'collection': 'c', 'name': '%s', 'unique': %s, 'type': '%s', 'constraint': %s}"
            .formatted(String.join("_", words), unique, unique ? "INDEX" : words.get(0), fields));
  }

  @ParameterizedTest
  @EnumSource
  void idsNeedNotBeTextAndKeysHaveALimit(TestServer server) throws IOException {
    assertSame(
        server,
        wire -> {
          wire.collection();
          List<String> answers = new ArrayList<>();
          for (String id : List.of("null", "'null'", "[1,2]", "{'b':1,'a':2}", "1.50", "7")) {
            answers.add(wire.ask(Messages.add("{'_id': " + id + "}")).error());
          }
          String longest = "k".repeat(65_535);
          for (String key : List.of(longest + "k", "é".repeat(32_768), longest)) {
            answers.add(wire.ask(Messages.add("{'_id': 'k', 'in': {'" + key + "': 1}}")).error());
          }
          Expr tooLong = Messages.path(longest + "k");
          answers.add(
              wire.ask(
                      Messages.modify()
                          .addOperation(
                              Messages.change(UpdateType.ITEM_SET, tooLong, Messages.literal(1))))
                  .error());
          answers.addAll(wire.sql("SELECT _id FROM c ORDER BY _id"));
          return answers;
        });
  }
}
