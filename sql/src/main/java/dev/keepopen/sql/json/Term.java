package dev.keepopen.sql.json;

import static java.util.stream.Collectors.joining;

import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A few tokens of a statement that are a whole operand, with the MariaDB SQL for them.
 *
 * @param last the index of the last of them
 */
record Term(Operand value, int last) {
  private static final Pattern NUMBER =
      Pattern.compile("(0|[1-9]\\d{0,64})(\\.\\d{1,30})?([eE][-+]?\\d{1,2})?");
  private static final WordSet NO_COLUMN =
      WordSet.of("BINARY", "CASE", "DEFAULT", "INTERVAL", "NOT");

  /** A column with an arrow and a path, or a literal that is cast to JSON. */
  static @Nullable Term json(Tokens tokens, int first) {
    if (tokens.is(first, "CAST") && tokens.isSymbol(first + 1, "(")) {
      Term literal = literal(tokens, first + 2);
      return literal != null
              && tokens.is(literal.last + 1, "AS")
              && tokens.is(literal.last + 2, "JSON")
              && tokens.isSymbol(literal.last + 3, ")")
          ? new Term(JsonConversions.cast(literal.value), literal.last + 3)
          : null;
    }
    int last = columnEnd(tokens, first);
    boolean unquotes = tokens.isSymbol(last + 1, "->>");
    if (last < 0
        || !(unquotes || tokens.isSymbol(last + 1, "->"))
        || tokens.type(last + 2) != TokenType.STRING) {
      return null;
    }
    String json =
        JsonText.extractFromColumn(
            text(tokens, first, last), JsonPath.parse(tokens.value(last + 2)));
    return new Term(
        unquotes ? new Operand(Operand.Type.STRING, JsonText.unquote(json)) : Operand.json(json),
        last + 2);
  }

  /** A literal or a column. */
  static @Nullable Term plain(Tokens tokens, int first) {
    Term literal = literal(tokens, first);
    if (literal != null) {
      return literal;
    }
    int last = tokens.isAnyOf(first, NO_COLUMN) ? -1 : columnEnd(tokens, first);
    return last < 0
        ? null
        : new Term(new Operand(Operand.Type.UNKNOWN, text(tokens, first, last)), last);
  }

  private static @Nullable Term literal(Tokens tokens, int first) {
    if (tokens.type(first) == TokenType.STRING) {
      String text = tokens.value(first);
      // Bytes that are no text in the session's character set are the engine's to refuse.
      return text.indexOf('\uFFFD') >= 0
          ? null
          : new Term(
              new Operand(Operand.Type.STRING, Sql.text(text), new JsonValue.Text(text)), first);
    }
    if (tokens.is(first, "TRUE") || tokens.is(first, "FALSE")) {
      return new Term(Operand.of(tokens.is(first, "TRUE")), first);
    }
    if (tokens.is(first, "NULL")) {
      return new Term(Operand.NULL, first);
    }
    int digits = tokens.isSymbol(first, "-") ? first + 1 : first;
    return tokens.type(digits) == TokenType.NUMBER && NUMBER.matcher(tokens.value(digits)).matches()
        ? new Term(Operand.number(text(tokens, first, digits)), digits)
        : null;
  }

  /** The last token of the possibly qualified name that starts here, or -1. */
  private static int columnEnd(Tokens tokens, int first) {
    if (!tokens.isName(first) || tokens.isSymbol(first - 1, ".")) {
      return -1;
    }
    int last = first;
    while (tokens.isSymbol(last + 1, ".") && tokens.isName(last + 2)) {
      last += 2;
    }
    return last;
  }

  private static String text(Tokens tokens, int first, int last) {
    return IntStream.rangeClosed(first, last)
        .mapToObj(index -> tokens.syntax().characterSet().decode(tokens.text(index)))
        .collect(joining());
  }
}
