package dev.keepopen.session.cluster;

import static com.google.common.truth.Truth.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import com.google.common.base.Ascii;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PositionTest {
  private static final String A = "3E11FA47-71CA-11E1-9E33-C80AA9429562";
  private static final String B = "00000000-0000-0000-0000-000000000002";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          0-1-10         | 0-1-10        | true
          0-2-11         | 0-1-10        | true
          0-1-9          | 0-1-10        | false
          0-1-10         | 0-1-10,1-1-1  | false
          0-1-10,1-2-3   | 1-2-3         | true
          ''             | ''            | true
          ''             | 0-1-1         | false
          A:1-5:6-9      | A:2-8         | true
          A:1-5:7-9      | A:1-9         | false
          A:1-9          | A:1-9,B:1     | false
          B:1-3, A:1-9   | A:1-9,B:1     | true
          A:1-9          | A:tag:1       | false
          A:1-9:tag:1-2  | A:tag:1       | true
          A:tag:1-9      | A:1           | false
          """)
  void covers(String has, String wanted, boolean expected) {
    assertThat(parse(has).covers(parse(wanted))).isEqualTo(expected);
  }

  @Test
  void aTrackedTransactionStandsForAllBeforeIt() {
    assertThat(parse("A:1-3:5").covers(Position.upTo(A + ":5"))).isFalse();
    assertThat(parse("A:1-5").covers(Position.upTo(Ascii.toLowerCase(A) + ":5"))).isTrue();
  }

  @Test
  void textThatCouldLeaveItsQuotesIsRefused() {
    assertThrows(IllegalArgumentException.class, () -> Position.parse("0-1-1'"));
  }

  private static Position parse(String text) {
    return Position.parse(text.replace("B:", "#:").replace("A:", A + ":").replace("#", B));
  }
}
