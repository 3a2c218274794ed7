package dev.keepopen.sql;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RewriteTest {
  private static Rewrite rewrite(String sql) {
    return new Rewrite(Tokens.of(Bytes.utf8(sql), SqlSyntax.standard(false, 80015)));
  }

  private static List<String> restored(Rewrite rewrite, String... names) {
    List<Column> columns =
        Stream.of(names).map(name -> Column.computed(name, ColumnType.LONG, 63, 1, 0)).toList();
    return rewrite.restoreNames(columns).stream().map(column -> column.name().toString()).toList();
  }

  @Test
  void editsKeepTheRestOfTheTextWhateverTheirOrder() {
    Rewrite rewrite = rewrite("SELECT a /* why */ + b");
    rewrite.replace(3, 3, "c");
    rewrite.insertAfter(3, ")");
    rewrite.insertBefore(1, "f(");

    assertThat(rewrite.sql().toString()).isEqualTo("SELECT f(a /* why */ + c)");
    assertThat(rewrite.part(1, 4).toString()).isEqualTo("f(a + c)");
  }

  @Test
  void columnsWithEqualReplacementsGetTheirOwnNamesBack() {
    Rewrite rewrite = rewrite("SELECT @@a, 1 + @@b, 7, @@c x");
    rewrite.replace(1, 2, "(7|0)");
    rewrite.replace(6, 7, "(7|0)");
    rewrite.replace(11, 12, "(7|0)");

    assertThat(restored(rewrite, "(7|0)", "1 + (7|0)", "7", "x"))
        .containsExactly("@@a", "1 + @@b", "7", "x")
        .inOrder();
  }

  @Test
  void nameThatTheEngineCutShortIsRestoredWhole() {
    Rewrite rewrite = rewrite("SELECT @@a");
    rewrite.replace(1, 2, "x".repeat(300));

    assertThat(restored(rewrite, "x".repeat(255))).containsExactly("@@a");
  }
}
