package dev.keepopen.xserver.document;

import static com.google.common.truth.Truth.assertThat;

import com.google.protobuf.TextFormat;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The SQL for versions of MySQL that the tests have no server of. */
final class NewerMySqlTest {
  private static String upsert(String collection, int version) throws TextFormat.ParseException {
    Insert insert =
        TextFormat.parse(
            "collection {name: '"
                + collection
                + "'} upsert: true row {field {type: OBJECT object {}}}",
            Insert.class);
    return new CrudTranslator(
            CrudMessage.of(insert), SqlSyntax.standard(false, version), TableLayout.UNKNOWN)
        .sql(() -> "1");
  }

  @Test
  void upsertUsesARowAliasWhereValuesIsDeprecated() throws TextFormat.ParseException {
    assertThat(upsert("c", 80018)).contains("VALUES(doc)");
    assertThat(upsert("c", 80020)).doesNotContain("VALUES(doc)");
    assertThat(upsert("c", 80020)).contains(") AS added(added_doc) ON DUPLICATE KEY UPDATE doc=");
    assertThat(upsert("c", 80020)).endsWith(",added.added_doc,doc)");
    assertThat(upsert("Added", 80020)).contains(") AS added_row(added_doc) ON");
  }

  @Test
  void changeOfLevelLeavesTheSchemaAlone() {
    Validation.Stored present = new Validation.Stored(Validation.NONE, true, List.of("old"));
    List<String> clauses =
        new MySqlCollections(80019, text -> "'" + text + "'")
            .validate(
                new TableName("s", "c"), new Validation(Validation.NONE.schema(), true), present);
    assertThat(clauses).hasSize(2);
    assertThat(clauses.get(0)).isEqualTo("DROP CHECK `old`");
    assertThat(clauses.get(1)).matches("ADD CONSTRAINT .*\\) ENFORCED");
  }
}
