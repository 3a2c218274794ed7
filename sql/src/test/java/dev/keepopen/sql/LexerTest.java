package dev.keepopen.sql;

import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.keepopen.session.Bytes;
import dev.keepopen.testing.Hex;
import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LexerTest {
  private static final SqlSyntax MYSQL = SqlSyntax.standard(false, 80015);
  private static final SqlSyntax MARIADB = SqlSyntax.standard(true, 110405);

  private static List<String> tokens(String sql, SqlSyntax syntax) {
    Tokens tokens = Tokens.of(Bytes.utf8(sql), syntax);
    return IntStream.range(0, tokens.size()).mapToObj(i -> tokens.text(i).toString()).toList();
  }

  @Test
  void splitsWordsNumbersVariablesAndOperators() {
    assertThat(tokens("SELECT @a.b:=1.5e-3,@@global.x,@`q r`,1st,t.1e3,d->>'$'", MYSQL))
        .containsExactly(
            "SELECT", "@a.b", ":=", "1.5e-3", ",", "@@", "global", ".", "x", ",", "@`q r`", ",",
            "1st", ",", "t", ".", "1e3", ",", "d", "->>", "'$'")
        .inOrder();
  }

  @Test
  void twoDashesStartACommentOnlyBeforeABlank() {
    assertThat(tokens("1--2 -- three\n4 # five\n/* six */7--", MYSQL))
        .containsExactly("1", "-", "-", "2", "4", "7")
        .inOrder();
  }

  @Test
  void versionedCommentsRunAsEachEngineRunsThem() {
    String sql =
        "/*! a*/ /*!50003 b*/ /*!80000 c*/ /*!99999 d /* e */ f*/ /*M!100100 g*/ /*M!120000 h*/";
    assertThat(tokens(sql, MYSQL)).containsExactly("a", "b", "c").inOrder();
    assertThat(tokens(sql, MARIADB)).containsExactly("a", "b", "g").inOrder();
  }

  @Test
  void mySqlReadsASixthDigitFromVersion81IfASpaceFollows() {
    String sql = "/*!080000 a*/ /*!100000\tb*/ /*!500001+c*/";
    assertThat(tokens(sql, SqlSyntax.standard(false, 80100)))
        .containsExactly("a", "1", "+", "c")
        .inOrder();
    assertThat(tokens(sql, SqlSyntax.standard(false, 80040)))
        .containsExactly("0", "a", "0", "b", "1", "+", "c")
        .inOrder();
  }

  @Test
  void subjectIsWhatFollowsEverySetStatement() {
    String prefix = "SET STATEMENT a=(1 FOR 2), b=NEXT VALUE FOR s FOR SET STATEMENT c=1 FOR ";
    Tokens all = Tokens.of(Bytes.utf8(prefix + "DO (1)"), MARIADB);
    Tokens subject = all.subject();
    assertThat(subject.is(0, "DO")).isTrue();
    assertThat(subject.closing(1)).isEqualTo(3);
    assertThat(subject.prefix().toString()).isEqualTo(prefix);
    assertThat(subject.sql()).isEqualTo(all.sql());
    assertThat(Tokens.of(all.sql(), MYSQL).subject().is(0, "SET")).isTrue();
    assertThat(Tokens.of(Bytes.utf8("SET STATEMENT a=1 FOR"), MARIADB).subject().size())
        .isEqualTo(6);
  }

  @Test
  void sqlModeDecidesWhatABackslashDoes() {
    assertThat(tokens("'a\\' b' c", MYSQL)).containsExactly("'a\\' b'", "c").inOrder();
    assertThat(tokens("'a\\' b", MYSQL.withSqlMode("NO_BACKSLASH_ESCAPES")))
        .containsExactly("'a\\'", "b")
        .inOrder();
    assertThat(tokens("\"a\\\" b", MYSQL.withSqlMode("ANSI_QUOTES")))
        .containsExactly("\"a\\\"", "b")
        .inOrder();
  }

  @ParameterizedTest
  @CsvSource({"big5,b3", "sjis,95", "cp932,95", "gbk,bf", "gb18030,bf"})
  void secondByteOfACharacterIsNoBackslashOrBacktick(String characterSet, String lead) {
    Bytes sql = Bytes.wrap(Hex.bytes("27" + lead + "5c 27 ' ? ' 60" + lead + "60 60 ' ?'"));

    assertThat(MYSQL.withCharacterSet(CharacterSet.named(characterSet)).placeholders(sql))
        .containsExactly(5, 12);
    assertThat(MYSQL.placeholders(sql)).isEmpty();
  }

  @Test
  void valuesLoseTheirQuotesAndEscapes() {
    Tokens tokens = Tokens.of(Bytes.utf8("'it''s\\n\\_' `a``b`"), MYSQL);
    assertThat(tokens.value(0)).isEqualTo("it's\n\\_");
    assertThat(tokens.value(1)).isEqualTo("a`b");
  }

  @Test
  void firstStatementEndsAtASemicolonThatIsCode() {
    Tokens first = Tokens.ofFirstStatement(Bytes.utf8("DO ';' /* ; */; DO 2"), MYSQL);
    assertThat(first.sql().toString()).isEqualTo("DO ';' /* ; */");
    assertThat(first.rest().toString()).isEqualTo("DO 2");
  }

  @Property(seed = "1")
  void anyTextEndsInOrderedTokensThatCanBeRead(
      @ForAll("hostileText") Bytes sql, @ForAll("syntaxes") SqlSyntax syntax) {
    Tokens tokens = Tokens.of(sql, syntax);
    int position = 0;
    for (int i = 0; i < tokens.size(); i++) {
      assertThat(tokens.start(i)).isAtLeast(position);
      position = tokens.end(i);
      assertThat(position).isGreaterThan(tokens.start(i));
      assertThat(tokens.value(i).length()).isAtMost(position - tokens.start(i));
    }
    assertThat(position).isAtMost(sql.length());
  }

  @Property(seed = "2")
  void quotedStringStaysOneToken(
      @ForAll("hostileText") Bytes value, @ForAll("syntaxes") SqlSyntax syntax) {
    Tokens tokens = Tokens.of(syntax.builder().string(value).sql(" last").build(), syntax);
    assertThat(tokens.size()).isEqualTo(2);
    assertThat(tokens.type(0)).isEqualTo(TokenType.STRING);
    assertThat(tokens.is(1, "LAST")).isTrue();
  }

  @Property(seed = "3")
  void quotedTextReadsBackUnchanged(
      @ForAll("awkwardStrings") String value, @ForAll("syntaxes") SqlSyntax syntax) {
    Tokens tokens = Tokens.of(syntax.builder().string(value).sql(" ").name(value).build(), syntax);
    assertThat(List.of(tokens.value(0), tokens.value(1))).containsExactly(value, value);
  }

  @Provide
  Arbitrary<Bytes> hostileText() {
    return Arbitraries.strings()
        .withChars("'\"`\\/*!M-#@ \n\0a1.e;\u0095\u00bf")
        .ofMaxLength(24)
        .map(text -> Bytes.wrap(text.getBytes(ISO_8859_1)));
  }

  @Provide
  Arbitrary<String> awkwardStrings() {
    return Arbitraries.strings().withChars("'\"`\\ a%\n\0表功").ofMaxLength(12);
  }

  @Provide
  Arbitrary<SqlSyntax> syntaxes() {
    return Arbitraries.of("utf8mb4", "sjis", "gbk", "big5")
        .flatMap(
            name ->
                Arbitraries.of("", "NO_BACKSLASH_ESCAPES", "ANSI_QUOTES")
                    .map(MARIADB.withCharacterSet(CharacterSet.named(name))::withSqlMode));
  }
}
