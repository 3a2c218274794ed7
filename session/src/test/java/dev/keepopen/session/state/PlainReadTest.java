package dev.keepopen.session.state;

import static com.google.common.truth.Truth.assertThat;

import dev.keepopen.session.Bytes;
import dev.keepopen.sql.SqlSyntax;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlainReadTest {
  private static final SqlSyntax SYNTAX = SqlSyntax.standard(true, 11_04_05);

  /** The caret marks where the hint goes. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT c FROM t^ WHERE id=?",
        "select * from `a b`.`from`^",
        "SELECT t.limit, (1 + 2) * 3 FROM s.t AS x^ WHERE (a IN (1, 2) OR NOT (b)) ORDER BY a LIMIT 5;",
        "/* f() */ SELECT 'f()', \"FROM\" FROM t x^ -- JOIN u\n LIMIT ?",
        "SELECT a FROM t^ # the end"
      })
  void hintFollowsTheTable(String marked) {
    assertThat(PlainRead.guarded(Bytes.utf8(marked.replace("^", "")), SYNTAX))
        .isEqualTo(Bytes.utf8(marked.replace("^", " USE INDEX FOR GROUP BY () ")));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "SELECT 1",
        "SELECT 1 FROM DUAL",
        "DELETE FROM t",
        "SELECT f() FROM t",
        "SELECT `f` /**/ () FROM t",
        "SELECT s.in(1) FROM t",
        "SELECT s.1e3(1) FROM t",
        "SELECT [f](1) FROM t",
        "SELECT a FROM t WHERE `in`(1)",
        "SELECT a FROM t ORDER BY f(a)",
        "SELECT a /*!, f() */ FROM t",
        "SELECT a FROM t /*M!100000 , v */",
        "SELECT @a FROM t",
        "SELECT @@warning_count FROM t",
        "SELECT a FROM t, v",
        "SELECT a FROM t JOIN v",
        "SELECT a FROM t x NATURAL JOIN v",
        "SELECT a FROM (v)",
        "SELECT a FROM t WHERE a IN (SELECT a FROM v)",
        "SELECT a FROM t WHERE a IN (TABLE v)",
        "SELECT a FROM t WHERE a UNION SELECT 1",
        "SELECT a FROM t FOR UPDATE",
        "SELECT a FROM t WHERE a LOCK IN SHARE MODE",
        "SELECT a INTO OUTFILE 'f' FROM t",
        "SELECT a FROM t WHERE a GROUP BY a",
        "SELECT a FROM t USE INDEX (i)",
        "SELECT a FROM t LIMIT 1, 1",
        "SELECT a FROM t LIMIT 1 OFFSET 1",
        "SELECT SQL_CALC_FOUND_ROWS a FROM t",
        "SELECT s.nextval FROM t",
        "SELECT PREVIOUS VALUE FOR s FROM t",
        "SELECT a FROM `Information_Schema`.user_variables",
        "SELECT a FROM t; DO f()"
      })
  void anythingThatCouldLeaveOrSeeStateIsNone(String sql) {
    assertThat(PlainRead.guarded(Bytes.utf8(sql), SYNTAX)).isNull();
  }
}
