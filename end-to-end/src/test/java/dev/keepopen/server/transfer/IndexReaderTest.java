package dev.keepopen.server.transfer;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.collect.Iterables;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The forms that the tests' own servers are too old to print. */
final class IndexReaderTest {
  @Test
  void multiValuedKeyPartIsAnArrayField() throws IOException {
    String table =
        """
        CREATE TABLE `c` (
          `doc` json DEFAULT NULL,
          PRIMARY KEY (`_id`),
          KEY `tags` ((cast(json_extract(`doc`,_utf8mb4'$.tags[*]') as char(20) array)))
        ) ENGINE=InnoDB""";
    assertThat(Iterables.getOnlyElement(new IndexReader(table).read(Set.of())))
        .containsEntry(
            "constraint",
            List.of(
                Map.of(
                    "member", "$.tags[*]", "type", "CHAR(20)", "required", false, "array", true)));
  }
}
