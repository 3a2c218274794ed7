package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;

import com.google.common.collect.Iterables;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Limit;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCrud.UpdateOperation.UpdateType;
import dev.keepopen.server.support.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Array indexes on MariaDB. */
final class ArrayIndexTest {
  private static final int DOCUMENTS = 1000;

  private final Wire wire = new Wire(TestServer.EMBEDDED);

  @AfterEach
  void close() throws IOException {
    wire.close();
  }

  private Wire.Answer index(String path, String type) {
    return wire.admin(
        "create_collection_index",
        "{'collection': 'c', 'name': '%s', 'unique': false, 'fields': [{'field': '$.%s', 'type': '%s', 'array': true}]}"
            .formatted(path, path, type));
  }

  private List<String> ids(String criteria) {
    return wire
        .run(Messages.find(criteria).addProjection(Messages.as(Messages.path("_id"), "i")))
        .rows
        .stream()
        .map(row -> row.substring("{'i': '".length(), row.length() - 2))
        .toList();
  }

  private String elementTable() {
    return "`" + Iterables.getOnlyElement(wire.sql("SHOW TABLES LIKE '$e%'")) + "`";
  }

  @Test
  void findsByElementReadFewRows() {
    wire.collection(
        IntStream.range(0, DOCUMENTS)
            .mapToObj(
                "{'_id': '%1$d', 'tags': ['all', 't%1$d'], 'n': [%1$d, -1], 'items': [{'sku': 's%1$d'}]}"
                    ::formatted)
            .toArray(String[]::new));
    assertThat(index("tags", "CHAR(9)").error()).isEqualTo("0 ");
    assertThat(index("n", "SIGNED").error()).isEqualTo("0 ");
    assertThat(index("items[*].sku", "BINARY(9)").error()).isEqualTo("0 ");
    for (String criteria :
        List.of(
            "'t7' in tags",
            "'t7' in tags[*]",
            "['t7', 'all'] in tags",
            "tags overlaps ['t7', 'none']",
            "['t7'] overlaps tags",
            "'t7' in tags or 'none' in tags",
            "'all' in tags and 7.0 in n",
            "json_contains(n, '[7]')",
            "'s7' in items[*].sku")) {
      long before = IndexUseTest.rowsRead(wire);
      assertWithMessage(criteria).that(ids(criteria)).containsExactly("7");
      assertWithMessage(criteria)
          .that(IndexUseTest.rowsRead(wire) - before)
          .isLessThan(DOCUMENTS / 10);
    }
    long before = IndexUseTest.rowsRead(wire);
    Find.Builder common = Messages.find().setCriteria(Messages.expression("'all' in tags"));
    assertThat(wire.run(common.setLimit(Limit.newBuilder().setRowCount(3))).rows).hasSize(3);
    assertThat(IndexUseTest.rowsRead(wire) - before).isLessThan(DOCUMENTS / 10);
    assertThat(ids("[] in tags")).hasSize(DOCUMENTS);
    assertThat(ids("'t7' not in tags")).hasSize(DOCUMENTS - 1);
  }

  @Test
  void writesByElementReadFewRows() {
    wire.collection(
        IntStream.range(0, DOCUMENTS)
            .mapToObj("{'_id': '%1$d', 'tags': ['all', 't%1$d']}"::formatted)
            .toArray(String[]::new));
    assertThat(index("tags", "CHAR(9)").error()).isEqualTo("0 ");
    for (String start : List.of("DO 1", "BEGIN", "SET autocommit = 0")) {
      wire.sql(start);
      String tag = "t" + start.length();
      long before = IndexUseTest.rowsRead(wire);
      assertThat(wire.run(tagging("'" + tag + "' in tags", "new")).affected).isEqualTo(1);
      assertThat(wire.sql("SELECT ROW_COUNT(), @@in_transaction"))
          .containsExactly(start.equals("DO 1") ? "1|0" : "1|1");
      assertThat(wire.run(removal("'new' in tags")).affected).isEqualTo(1);
      assertThat(wire.run(removal("'none' in tags")).affected).isEqualTo(0);
      assertThat(IndexUseTest.rowsRead(wire) - before).isLessThan(DOCUMENTS / 10);
      wire.sql("ROLLBACK");
      assertThat(ids("'" + tag + "' in tags")).hasSize(start.equals("DO 1") ? 0 : 1);
    }
  }

  @Test
  void writesByElementSeeTheNewestDocumentsAndLeaveTheSessionAsItIs() throws IOException {
    wire.collection("{'_id': 'a', 'tags': ['x']}");
    assertThat(index("tags", "CHAR(2)").error()).isEqualTo("0 ");
    wire.sql("START TRANSACTION WITH CONSISTENT SNAPSHOT");
    try (Wire other = new Wire(TestServer.EMBEDDED)) {
      other.sql(
          "INSERT INTO " + wire.sql("SELECT DATABASE()").get(0) + ".c (doc) VALUES (?)",
          Messages.json("{'_id': 'b', 'tags': ['x']}"));
    }
    assertThat(wire.run(tagging("'x' in tags", "y")).affected).isEqualTo(2);
    wire.sql("COMMIT");

    assertThat(wire.ask(tagging("'x' in tags", "too long")).code).isEqualTo(3907);
    assertThat(wire.sql("SELECT @@in_transaction")).containsExactly("0");
    wire.sql("SET TRANSACTION READ ONLY");
    assertThat(wire.ask(removal("'x' in tags")).code).isEqualTo(1792);
    wire.sql("ROLLBACK");
    wire.sql("LOCK TABLES c WRITE");
    assertThat(wire.run(tagging("'y' in tags", "z")).affected).isEqualTo(2);
    assertThat(wire.ask(Messages.sql("SELECT 1 FROM mysql.db")).code).isEqualTo(1100);
    wire.sql("UNLOCK TABLES");
  }

  private static Update.Builder tagging(String criteria, String tag) {
    return Messages.modify()
        .setCriteria(Messages.expression(criteria))
        .addOperation(
            Messages.change(UpdateType.ARRAY_APPEND, Messages.path("tags"), Messages.literal(tag)));
  }

  private static Delete.Builder removal(String criteria) {
    return Messages.remove().setCriteria(Messages.expression(criteria));
  }

  @ParameterizedTest
  @ValueSource(strings = {"STRICT_ALL_TABLES", "", "ORACLE", "ANSI,NO_BACKSLASH_ESCAPES"})
  void followsRollbacksAndWritesInSql(String sqlMode) {
    wire.sql("SET sql_mode = '" + sqlMode + "'");
    wire.collection(
        "{'_id': 'a', 'tags': ['x', 'é', 'x']}",
        "{'_id': 'b', 'tags': 'x'}",
        "{'_id': 'c', 'tags': []}");
    assertThat(index("tags", "CHAR(9)").error()).isEqualTo("0 ");
    assertThat(ids("'x' in tags")).containsExactly("a", "b");

    wire.sql("START TRANSACTION");
    wire.sql(
        "INSERT INTO c (doc) VALUES (?)",
        Messages.json("{'_id': 'd', 'tags': [1], 't\\u0061gs': ['\\u00e9']}"));
    wire.sql("UPDATE c SET doc = JSON_ARRAY_APPEND(doc, '$.tags', 'x') WHERE _id = 'c'");
    wire.sql("DELETE FROM c WHERE _id = 'a'");
    wire.sql("REPLACE INTO c (doc) VALUES (?)", Messages.json("{'_id': 'b', 'tags': ['é']}"));
    assertThat(ids("'x' in tags")).containsExactly("c");
    assertThat(ids("'é' in tags")).containsExactly("b", "d");
    assertThat(wire.sql("SELECT id FROM " + elementTable())).containsExactly("b", "c", "d");
    wire.sql("ROLLBACK");
    assertThat(ids("'x' in tags")).containsExactly("a", "b");
    assertThat(ids("'é' in tags")).containsExactly("a");

    wire.run(Messages.add("{'_id': 'b', 'tags': ['y']}").setUpsert(true));
    wire.run(tagging("'x' in tags", "y"));
    assertThat(ids("'y' in tags")).containsExactly("a", "b");
    assertThat(wire.run(Messages.remove().setCriteria(Messages.expression("'y' in tags"))).affected)
        .isEqualTo(2);
    assertThat(wire.sql("SELECT id FROM " + elementTable())).isEmpty();
  }

  @Test
  void refusesElementsThatDoNotFit() {
    String[][] cases = {
      {"SIGNED", "-9223372036854775808, 2.0", "'1'", "3903"},
      {"SIGNED INTEGER", "1", "9223372036854775808", "3904"},
      {"UNSIGNED", "18446744073709551615", "-1", "3904"},
      {"DECIMAL(4,2)", "99.99", "100", "3904"},
      {"CHAR(2)", "'😀é', ''", "'abc'", "3907"},
      {"BINARY(2)", "'é'", "null", "3903"},
      {"DATE", "'2019-1-1'", "'2023-02-29'", "3903"},
      {"DATETIME", "'2024-02-29T10:00:00.5'", "['2024-02-29']", "3903"},
      {"TIME", "'10:11:12'", "'noon'", "3903"},
    };
    wire.collection();
    for (int i = 0; i < cases.length; i++) {
      String[] type = cases[i];
      assertThat(index("f" + i, type[0]).error()).isEqualTo("0 ");
      wire.run(Messages.add("{'f%d': [%s]}".formatted(i, type[1])));
      assertWithMessage(type[0])
          .that(wire.ask(Messages.add("{'f%d': [%s, %s]}".formatted(i, type[1], type[2]))).error())
          .startsWith(type[3]);
    }
    assertThat(wire.ask(Messages.sql("UPDATE c SET doc = JSON_SET(doc, '$.f0', 1.5)")).code)
        .isEqualTo(3903);
    assertThat(wire.run(Messages.find()).rows).hasSize(cases.length);
  }

  @Test
  void leavesNothingBehind() {
    wire.collection("{'_id': 'a', 'tags': ['x']}");
    List<String> plain = wire.sql("SHOW CREATE TABLE c");
    assertThat(index("tags", "SIGNED").code).isEqualTo(3903);
    assertThat(
            wire.admin(
                    "create_collection_index",
                    "{'collection': 'c', 'name': 'two', 'unique': false, 'fields': [{'field': '$.a', 'array': true}, {'field': '$.b', 'array': true}]}")
                .code)
        .isEqualTo(1235);
    assertThat(index("tags", "CHAR(1)").code).isEqualTo(0);
    assertThat(index("tags", "CHAR(1)").code).isEqualTo(1061);
    assertThat(wire.runAdmin("list_objects", "{}")).containsExactly("c|COLLECTION");

    wire.runAdmin("drop_collection_index", "{'collection': 'c', 'name': 'tags'}");
    assertThat(wire.sql("SHOW CREATE TABLE c")).isEqualTo(plain);
    assertThat(wire.sql("SHOW TABLES")).containsExactly("c");
    assertThat(wire.sql("SHOW TRIGGERS")).isEmpty();

    assertThat(index("tags", "CHAR(1)").code).isEqualTo(0);
    wire.runAdmin("drop_collection", "{'name': 'c'}");
    assertThat(wire.sql("SHOW TABLES")).isEmpty();
  }

  @Test
  void answersSurviveWhatSqlDoesToTheTables() {
    wire.collection("{'_id': 'a', 'tags': ['x']}");
    assertThat(index("tags", "CHAR(1)").code).isEqualTo(0);
    wire.sql("TRUNCATE c");
    wire.run(Messages.add("{'_id': 'a', 'tags': ['y']}", "{'_id': 'b', 'tags': ['x']}"));
    assertThat(ids("'x' in tags")).containsExactly("b");
    wire.sql("LOCK TABLES c READ");
    assertThat(ids("'x' in tags")).containsExactly("b");
    wire.sql("UNLOCK TABLES");

    // The copy has no triggers, and the original keeps its own.
    wire.sql("RENAME TABLE c TO original");
    wire.sql("CREATE TABLE c LIKE original");
    wire.run(Messages.add("{'_id': 'c', 'tags': ['x']}"));
    assertThat(ids("'x' in tags")).containsExactly("c");
    assertThat(ids("_id = 'c' and 'x' in tags")).containsExactly("c");
    assertThat(wire.run(tagging("'x' in tags", "y")).affected).isEqualTo(1);
    wire.runAdmin("drop_collection_index", "{'collection': 'c', 'name': 'tags'}");
    wire.runAdmin("drop_collection", "{'name': 'c'}");
    wire.sql("RENAME TABLE original TO c");
    wire.run(Messages.add("{'_id': 'd', 'tags': ['x']}"));
    assertThat(ids("'x' in tags")).containsExactly("b", "d");

    wire.sql("DROP TABLE " + elementTable());
    assertThat(wire.ask(removal("'x' in tags")).code).isEqualTo(1146);
    assertThat(ids("'x' in tags")).containsExactly("b", "d");
  }
}
