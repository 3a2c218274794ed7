package dev.keepopen.sql;

import static com.google.common.truth.Truth.assertThat;
import static com.google.common.truth.Truth.assertWithMessage;
import static java.util.stream.Collectors.joining;

import dev.keepopen.session.Bytes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DigestTest {
  private static final SqlSyntax SYNTAX = SqlSyntax.standard(false, 80015);

  @ParameterizedTest
  @CsvSource(
      delimiterString = " => ",
      quoteCharacter = '~',
      textBlock =
          """
          SELECT  c FROM t1 /* by 'ann' */ WHERE id=17 -- x => SELECT c FROM t1 WHERE id=?
          SELECT a-1, a = -1.5e3, b IS NULL, c = NULL => SELECT a-?, a = ?, b IS NULL, c = ?
          DO f(0xAB) + f(x'AB') + f(_utf8mb4 0x41) + f(N"a") + _id => DO f(?) + f(?) + f(?) + f(?) + _id
          SELECT 1 IN (1, -2, NULL, 'a', _binary'b', ?, TRUE) => SELECT ? IN (?, ...)
          INSERT t VALUES (1,NOW()),(2,NOW()), (3,NOW()) => INSERT t VALUES (?,NOW()), ...
          DO (a, b) IN ((1, 2), (3, 4), (c, 5)) => DO (a, b) IN ((?, ...), ..., (c, ?))
          CREATE USER 'ann'@'10.0.0.1' IDENTIFIED BY 'pw' => CREATE USER ?@? IDENTIFIED BY ?
          SELECT @a, @@b, `c d` /*!50000 , 'e' */ => SELECT @a, @@b, `c d` , ?
          SELECT 'never closed => SELECT ?
          SET sql_mode = 'NO_BACKSLASH_ESCAPES'; SELECT 'a\\', 'pw' => SET sql_mode = ?; ...
          UPDATE t SET names = 'a'; DO 1 => UPDATE t SET names = ?; DO ?
          """)
  void literalsCommentsAndRepeatsAreLeftOut(String sql, String shape) {
    assertThat(text(sql)).isEqualTo(shape);
  }

  @Test
  void hashIgnoresCaseSpacesAndTheLengthOfLists() {
    assertThat(hash("select c from t where id in(7,8)"))
        .isEqualTo(hash("SELECT c\nFROM t WHERE id IN (" + "'x', ".repeat(5000) + "-1)"));
  }

  @Test
  void textIsCutButTheHashIsNot() {
    String head = "SELECT " + "some_column, ".repeat(500);

    assertThat(text(head + "a")).hasLength(Digest.LONGEST_TEXT + "...".length());
    assertThat(hash(head + "a")).isNotEqualTo(hash(head + "b"));
    assertThat(text("INSERT t VALUES " + "(1, a), ".repeat(5000) + "(2, a) RETURNING a"))
        .isEqualTo("INSERT t VALUES (?, a), ... RETURNING a");
  }

  @Test
  void deepParenthesesStayBalanced() {
    String deep = "(".repeat(100) + "?" + ")".repeat(100);

    assertThat(text("DO " + deep + ", " + deep)).isEqualTo("DO " + deep + ", ...");
  }

  @Test
  void hashesAgreeExactlyWhenTextsDoAndNoTextHasALiteral() {
    List<String> tokens =
        List.of("(", ")", ",", ",", "-", "=", "ap", "c2", "x", "'77'", "77", "0x77", "(77)", ";");
    Random random = new Random(1);
    Map<String, Long> hashes = new HashMap<>();
    Map<Long, String> texts = new HashMap<>();
    for (int i = 0; i < 50_000; i++) {
      String sql =
          random
              .ints(1 + random.nextInt(9), 0, tokens.size())
              .mapToObj(tokens::get)
              .collect(joining(" "));
      String text = text(sql).replace(" ", "");
      long hash = hash(sql);

      assertWithMessage(sql).that(text).doesNotContain("77");
      assertWithMessage(sql).that(hashes.computeIfAbsent(text, key -> hash)).isEqualTo(hash);
      assertWithMessage(sql).that(texts.computeIfAbsent(hash, key -> text)).isEqualTo(text);
    }
  }

  private static String text(String sql) {
    return Digest.text(Bytes.utf8(sql), SYNTAX);
  }

  private static long hash(String sql) {
    Bytes bytes = Bytes.utf8(sql);
    Digest digest = new Digest(bytes);
    Lexer lexer = new Lexer(bytes, SYNTAX);
    for (TokenType type = lexer.next(); type != TokenType.END; type = lexer.next()) {
      digest.accept(type, lexer);
    }
    return digest.hash();
  }
}
