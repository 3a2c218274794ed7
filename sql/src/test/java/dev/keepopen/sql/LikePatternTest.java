package dev.keepopen.sql;

import static com.google.common.truth.Truth.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LikePatternTest {
  @ParameterizedTest
  @CsvSource({
    "%,'',true",
    "a%c,abbC,true",
    "a%c,abcd,false",
    "a_c,abc,true",
    "a_c,ac,false",
    "a\\_c,a_c,true",
    "a\\_c,abc,false",
    "%a%ab,aaaab,true",
    "'',a,false"
  })
  void matchesAsSqlDoes(String pattern, String text, boolean expected) {
    assertThat(LikePattern.matches(pattern, text)).isEqualTo(expected);
  }
}
