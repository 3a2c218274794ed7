package dev.keepopen.sql;

import static com.google.common.base.Verify.verify;
import static com.google.common.truth.Truth.assertThat;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.keepopen.session.Bytes;
import dev.keepopen.testing.FuzzTarget;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Any text is cut into tokens that advance and stay inside it, and any bytes stay one token once
 * they are quoted. The input is {@code | syntax flags | text |}.
 */
final class LexerFuzzTest extends FuzzTarget {
  private static final List<String> CHARACTER_SETS =
      List.of("utf8mb4", "latin1", "big5", "sjis", "cp932", "gbk", "gb18030", "ujis");
  private static final WordSet WORDS = WordSet.of("SELECT", "A");

  @Override
  protected List<byte[]> examples() {
    return Stream.of(
            "\3SELECT 'a''b\\'c', \"d\", `e``f`, 1.5e-3, .5, t.1e3, 0x1F, ? -- note\n; DO 1",
            "\2SET @a := @'b', @@session.c = d->>'$.e' # note\n",
            "\3/*!50100 SELECT (1; */ /*M!999999 a /* b */ c */ /*+ hint */ 2)",
            "\46SELECT '\u0095\\', `\u0081``, \"\u00e0",
            "\52'\u00bf\\' OR 1 -- ",
            "\0`")
        .map(text -> text.getBytes(ISO_8859_1))
        .toList();
  }

  @Override
  protected void consume(byte[] input) {
    if (input.length == 0) {
      return;
    }
    int flags = input[0] & 0xFF;
    SqlSyntax syntax =
        new SqlSyntax(
            (flags & 1) != 0,
            (flags & 1) != 0 ? 110405 : 80015,
            CharacterSet.named(CHARACTER_SETS.get(flags >> 3 & 7)),
            (flags & 2) != 0,
            (flags & 4) != 0,
            false);
    Bytes text = Bytes.wrap(input).slice(1, input.length);
    checkTokens(text, syntax);
    checkStatements(text, syntax);
    checkQuoting(text, syntax);
  }

  private static void checkTokens(Bytes text, SqlSyntax syntax) {
    Tokens tokens = Tokens.of(text, syntax);
    Lexer lexer = new Lexer(text, syntax);
    Rewrite unchanged = new Rewrite(tokens);
    int end = 0;
    for (int i = 0; i < tokens.size(); i++) {
      verify(lexer.next() == tokens.type(i) && tokens.start(i) >= end);
      end = tokens.end(i);
      verify(end > tokens.start(i) && end <= text.length());
      verify(lexer.isAnyOf(WORDS) || !tokens.isAnyOf(i, WORDS));
      verify(tokens.value(i).length() <= end - tokens.start(i));
      unchanged.replace(i, i, tokens.text(i));
    }
    assertThat(lexer.next()).isEqualTo(TokenType.END);
    assertThat(unchanged.sql()).isEqualTo(text);
    assertThat(unchanged.part(0, tokens.size()).length()).isAtMost(text.length());
  }

  private static void checkStatements(Bytes text, SqlSyntax syntax) {
    for (Bytes rest = text; !rest.isEmpty(); ) {
      Tokens first = Tokens.ofFirstStatement(rest, syntax);
      verify(first.rest().length() < rest.length());
      rest = first.rest();
    }
  }

  private static void checkQuoting(Bytes value, SqlSyntax syntax) {
    String name = syntax.characterSet().decode(value);
    Tokens tokens =
        Tokens.of(syntax.builder().string(value).sql(",").name(name).sql(";").build(), syntax);
    assertThat(IntStream.range(0, tokens.size()).mapToObj(tokens::type).toList())
        .containsExactly(
            TokenType.STRING, TokenType.SYMBOL, TokenType.QUOTED_NAME, TokenType.SYMBOL)
        .inOrder();
    if (syntax.characterSet().encode(name).equals(value)) {
      assertThat(tokens.value(0)).isEqualTo(name);
      assertThat(tokens.value(2)).isEqualTo(name);
    }
  }
}
