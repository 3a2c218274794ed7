package dev.keepopen.session.analysis;

import static com.google.common.truth.Truth.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TraitsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          SELECT a FROM t WHERE b IN (SELECT 1)     | true
          WITH c AS (SELECT 1) SELECT * FROM c      | true
          SELECT 'for update', @a, @@port;          | true
          SELECT a FROM t FOR UPDATE                | false
          SELECT (SELECT a FROM t FOR SHARE)        | false
          SELECT a FROM t LOCK IN SHARE MODE        | false
          SELECT a FROM t /*!50000 FOR UPDATE */    | false
          SELECT a INTO OUTFILE 'f' FROM t          | false
          SELECT @a := 1                            | false
          SELECT IS_FREE_LOCK('a')                  | false
          SELECT @@global.read_only                 | false
          SELECT NEXT VALUE FOR s                   | false
          SELECT 1; DELETE FROM t                   | false
          WITH c AS (SELECT 1) DELETE FROM t        | false
          """)
  void suitsReplica(String sql, boolean expected) {
    assertThat(Traits.of(Texts.of(sql)).suitsReplica()).isEqualTo(expected);
  }
}
