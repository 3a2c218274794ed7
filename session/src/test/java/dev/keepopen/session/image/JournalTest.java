package dev.keepopen.session.image;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.collect.Lists;
import dev.keepopen.session.analysis.Texts;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JournalTest {
  private final Journal journal = new Journal();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          SET @a = 1, @b := 'x', time_zone = '+03:00' | set
          SET NAMES latin1                            | set
          SET @@sql_mode = DEFAULT                    | set
          SET @a = @a + 1                             | unknown
          SET @a = @@port                             | unknown
          SET @a = NOW()                              | unknown
          SET @a = CURRENT_TIMESTAMP                  | unknown
          SET GLOBAL wait_timeout = 1                 | unknown
          SET @a = 1; DELETE FROM t                   | unknown
          SET PASSWORD = 'x'                          | unknown
          SET ROLE r                                  | unknown
          UPDATE t SET a = @a                         | use
          CALL p(1)                                   | use
          CALL p(@out)                                | unknown
          SELECT a INTO @a FROM t                     | unknown
          SELECT @a := 1                              | unknown
          SELECT GET_LOCK('a', 0)                     | unknown
          ALTER TABLE t ADD b INT                     | nothing
          SHOW STATUS                                 | nothing
          CREATE TABLE t SELECT f()                   | unknown
          CREATE TEMPORARY TABLE t (a INT)            | unknown
          LOCK TABLES t READ                          | unknown
          XA START 'a'                                | unknown
          COMMIT RELEASE                              | unknown
          """)
  void accountsFor(String sql, String entry) {
    journal.add(Texts.of(sql), false, false);
    String kind = !journal.sets().isEmpty() ? "set" : !journal.uses().isEmpty() ? "use" : "nothing";
    assertThat(journal.isComplete() ? kind : "unknown").isEqualTo(entry);
  }

  @Test
  void aChangeThatOnlyTheTrackersShowIsUnknown() {
    assertThat(journal.add(Texts.of("UPDATE t SET a = 1"), false, true)).isFalse();
  }

  @Test
  void repeatedSettingsTakeNoRoomButOtherStatementsAreBounded() {
    for (int i = 0; i < 1000; i++) {
      journal.add(Texts.of("SET autocommit = " + i % 2), false, true);
      journal.add(Texts.of("SELECT a FROM t WHERE id = " + i), false, false);
    }
    assertThat(Lists.transform(journal.sets(), set -> set.sql().toString()))
        .containsExactly("SET autocommit = 0", "SET autocommit = 1")
        .inOrder();
    for (int i = 0; i < 1000; i++) {
      journal.add(Texts.of("SET @a = " + i), false, true);
    }
    assertThat(journal.isComplete()).isFalse();
    assertThat(journal.sets()).isEmpty();
  }
}
