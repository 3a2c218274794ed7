package dev.keepopen.server.document;

import static com.google.common.truth.Truth.assertThat;
import static dev.keepopen.server.document.DevApi.refusal;

import com.mysql.cj.xdevapi.Expression;
import com.mysql.cj.xdevapi.InsertResult;
import com.mysql.cj.xdevapi.Row;
import com.mysql.cj.xdevapi.RowResult;
import com.mysql.cj.xdevapi.SelectStatement;
import com.mysql.cj.xdevapi.Table;
import com.mysql.cj.xdevapi.Type;
import dev.keepopen.server.support.TestServer;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Relational tables through Connector/J. */
final class TableTest {
  private static Table table(DevApi api) {
    api.sql(
        "CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) DEFAULT 'none', f FLOAT, j JSON) CHARSET utf8mb4");
    Table table = api.schema().getTable("t", true);
    InsertResult inserted =
        table
            .insert("name", "f", "j")
            .values("Ada", 1.2345678, "{\"n\": 10}")
            .values("it's \\ 😀", null, "{\"n\":9, \"a\":\"\\u00e9\"}")
            .values("Ada", 2, "{\"n\": \"9\"}")
            .execute();
    assertThat(inserted.getAffectedItemsCount()).isEqualTo(3);
    assertThat(inserted.getAutoIncrementValue()).isEqualTo(1);
    return table;
  }

  private static List<String> column(SelectStatement select) {
    return select.execute().fetchAll().stream().map(row -> row.getString(0)).toList();
  }

  @ParameterizedTest
  @EnumSource
  void selectFiltersGroupsAndKeepsTypes(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Table table = table(api);
      assertThat(column(table.select("name").where("id = :id").bind("id", 2)))
          .containsExactly("it's \\ 😀");
      assertThat(column(table.select("id").orderBy("j->$.n").limit(2).offset(1)))
          .containsExactly("1", "3")
          .inOrder();
      assertThat(column(table.select("id").where("j->$.n = 9"))).containsExactly("2");
      assertThat(column(table.select("json_unquote(j->$.a) as a").where("id = 2").lockShared()))
          .containsExactly("é");
      assertThat(column(table.select("name", "count(*) as n").groupBy("name").having("n > 1")))
          .containsExactly("Ada");
      assertThat(column(table.select("j").where("id = 2")))
          .containsExactly("{\"a\": \"é\", \"n\": 9}");

      RowResult result = table.select("f", "j", "j->$.n as n", "name").where("id = 1").execute();
      assertThat(result.getColumns().stream().map(column -> column.getType()))
          .containsExactly(Type.FLOAT, Type.JSON, Type.JSON, Type.STRING)
          .inOrder();
      assertThat(result.getColumns().get(3).getCharacterSetName()).isEqualTo("utf8mb4");
      Row row = result.fetchOne();
      assertThat((float) row.getDouble("f")).isEqualTo(1.2345678f);
    }
  }

  @ParameterizedTest
  @EnumSource
  void updateAndDeleteCountTheRowsThatChange(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      Table table = table(api);
      assertThat(table.update().set("name", "Ada").where("true").execute().getAffectedItemsCount())
          .isEqualTo(1);
      table
          .update()
          .set("name", Expression.expr("concat(name, id)"))
          .where("id > 1")
          .orderBy("id desc")
          .limit(1)
          .execute();
      assertThat(column(table.select("name").orderBy("id")))
          .containsExactly("Ada", "Ada", "Ada3")
          .inOrder();
      assertThat(
              table
                  .delete()
                  .where("name = :name")
                  .bind("name", "ada")
                  .orderBy("id")
                  .limit(1)
                  .execute()
                  .getAffectedItemsCount())
          .isEqualTo(1);
      assertThat(refusal(() -> table.insert("id").values(2).execute()).getErrorCode())
          .isEqualTo(1062);
      assertThat(refusal(() -> table.select("nothing").execute()).getErrorCode()).isEqualTo(1054);
      assertThat(table.count()).isEqualTo(2);
    }
  }

  @ParameterizedTest
  @EnumSource
  void viewsAndCollectionsAreTablesToo(TestServer server) {
    try (DevApi api = DevApi.open(server)) {
      api.collection("{'_id': 'a', 'n': 1}");
      api.sql("CREATE VIEW v AS SELECT _id, doc->>'$.n' AS n FROM c");
      assertThat(api.schema().getTable("v").isView()).isTrue();
      assertThat(column(api.schema().getTable("v").select("n"))).containsExactly("1");
      Table collection = api.schema().getCollectionAsTable("c");
      collection.insert("doc").values("{\"_id\": \"b\", \"n\": 2}").execute();
      assertThat(column(collection.select("json_unquote(doc->$._id) as id").where("doc->$.n > 1")))
          .containsExactly("b");
    }
  }
}
