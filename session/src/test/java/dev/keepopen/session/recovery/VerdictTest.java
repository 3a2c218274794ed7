package dev.keepopen.session.recovery;

import static com.google.common.truth.Truth.assertThat;

import com.google.common.base.Splitter;
import dev.keepopen.session.Command;
import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.analysis.Catalog;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.analysis.Texts;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class VerdictTest {
  /** A statement that starts with ! was refused, and one with ~ has sent a row. */
  @ParameterizedTest(name = "{1} in {0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          AUTOCOMMIT        | SELECT a FROM t                       | REPEAT
          AUTOCOMMIT        | ~SELECT a FROM t                      | FAIL
          AUTOCOMMIT        | SELECT a FROM calls_routine           | UNKNOWN_OUTCOME
          AUTOCOMMIT        | SELECT NEXTVAL(s)                     | UNKNOWN_OUTCOME
          AUTOCOMMIT        | SELECT 1 INTO OUTFILE 'f'             | UNKNOWN_OUTCOME
          AUTOCOMMIT        | SHOW TABLES / SET @a = 1 / BEGIN      | REPEAT
          AUTOCOMMIT        | DELETE FROM t                         | UNKNOWN_OUTCOME
          AUTOCOMMIT        | SELECT a FROM t / DELETE FROM t       | UNKNOWN_OUTCOME
          AUTOCOMMIT        | !DELETE FROM t / SELECT a FROM t      | REPEAT
          AUTOCOMMIT        | !DELETE FROM t / DELETE FROM t        | UNKNOWN_OUTCOME
          AUTOCOMMIT        | !DROP TABLE t                         | REPEAT
          AUTOCOMMIT        | DROP TABLE t                          | UNKNOWN_OUTCOME
          AUTOCOMMIT        | CALL p()                              | UNKNOWN_OUTCOME
          TRANSACTION       | DELETE FROM t                         | REPEAT
          TRANSACTION       | DELETE FROM myisam                    | UNKNOWN_OUTCOME
          TRANSACTION       | CALL p()                              | UNKNOWN_OUTCOME
          TRANSACTION       | COMMIT                                | UNKNOWN_OUTCOME
          TRANSACTION       | BEGIN                                 | UNKNOWN_OUTCOME
          TRANSACTION       | SET autocommit = 1                    | UNKNOWN_OUTCOME
          TRANSACTION       | !COMMIT                               | REPEAT
          TRANSACTION       | !COMMIT / DELETE FROM t               | UNKNOWN_OUTCOME
          TRANSACTION       | ROLLBACK                              | REPEAT
          TRANSACTION       | ROLLBACK / DELETE FROM t              | UNKNOWN_OUTCOME
          TRANSACTION       | ROLLBACK TO s / DELETE FROM t         | REPEAT
          EMPTY_TRANSACTION | COMMIT                                | REPEAT
          EMPTY_TRANSACTION | DELETE FROM t / COMMIT                | UNKNOWN_OUTCOME
          EMPTY_TRANSACTION | COMMIT / DELETE FROM t                | UNKNOWN_OUTCOME
          DOUBTFUL          | DELETE FROM t                         | UNKNOWN_OUTCOME
          DOUBTFUL          | COMMIT                                | UNKNOWN_OUTCOME
          """)
  void verdict(Verdict.Scope scope, String statements, Verdict expected) {
    List<Unanswered> commands =
        Splitter.on(" / ").splitToStream(statements).map(VerdictTest::command).toList();
    assertThat(Verdict.on(commands, scope, VerdictTest::objects)).isEqualTo(expected);
  }

  private static Unanswered command(String marked) {
    String sql = marked.replaceFirst("^[!~]", "");
    Unanswered.Fate fate =
        switch (marked.charAt(0)) {
          case '!' -> Unanswered.Fate.REFUSED;
          case '~' -> Unanswered.Fate.CUT_SHORT;
          default -> Unanswered.Fate.UNKNOWN;
        };
    return new Unanswered(new Command.Query(sql), Texts.of(sql), fate);
  }

  private static Catalog.Findings objects(ClassifiedText text) {
    StatementInfo info = text.info();
    return new Catalog.Findings(
        Access.NONE, false, false, info.mentions("calls_routine"), !info.mentions("myisam"), null);
  }
}
