package dev.keepopen.sql.mysql;

import dev.keepopen.session.Bytes;
import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** The tokens from {@code from} up to {@code to}, which is not one of them. */
record Span(Tokens tokens, int from, int to) {
  /** What stands between the parenthesis at the index and its partner. */
  static Span inside(Tokens tokens, int open) {
    return new Span(tokens, open + 1, tokens.closing(open));
  }

  /** From the index to the next semicolon, or to the end. */
  static Span restOfStatement(Tokens tokens, int from) {
    int end = from;
    while (end < tokens.size() && !tokens.isSymbol(end, ";")) {
      end++;
    }
    return new Span(tokens, from, end);
  }

  /** The parenthesis that the one at the index closes; -1 if there is none. */
  static int opening(Tokens tokens, int close) {
    int index = close - 1;
    for (int depth = 0; index >= 0; index--) {
      depth += tokens.isSymbol(index, ")") ? 1 : tokens.isSymbol(index, "(") ? -1 : 0;
      if (depth < 0) {
        break;
      }
    }
    return index;
  }

  /** The last token of the name that starts at the index, which may be qualified. */
  static int endOfName(Tokens tokens, int first) {
    int last = first;
    while (tokens.isSymbol(last + 1, ".") && tokens.isName(last + 2)) {
      last += 2;
    }
    return last;
  }

  static boolean startsStatement(Tokens tokens, int index) {
    return index == 0 || tokens.isSymbol(index - 1, ";");
  }

  int last() {
    return to - 1;
  }

  int size() {
    return Math.max(0, to - from);
  }

  /** The indexes of the tokens that are in no further parentheses, with each opening one. */
  IntStream topLevel() {
    return IntStream.iterate(from, i -> i < to, i -> tokens.closing(i) + 1);
  }

  /** The index of the first such token that is this keyword; -1 if there is none. */
  int find(String keyword) {
    return topLevel()
        .filter(i -> tokens.is(i, keyword) && !tokens.isSymbol(i - 1, "."))
        .findFirst()
        .orElse(-1);
  }

  /** The index of the first opening parenthesis; -1 if there is none. */
  int firstParenthesis() {
    return topLevel().filter(i -> tokens.isSymbol(i, "(")).findFirst().orElse(-1);
  }

  boolean any(IntPredicate test) {
    return IntStream.range(from, to).anyMatch(test);
  }

  /** The parts between commas. */
  List<Span> items() {
    List<Span> items = new ArrayList<>();
    int start = from;
    for (int comma : topLevel().filter(i -> tokens.isSymbol(i, ",")).toArray()) {
      items.add(new Span(tokens, start, comma));
      start = comma + 1;
    }
    if (size() > 0) {
      items.add(new Span(tokens, start, to));
    }
    return items;
  }

  /** The same without its first tokens. */
  Span startingAt(int index) {
    return new Span(tokens, index, to);
  }

  /** As written, but without comments. */
  Bytes text() {
    return new Rewrite(tokens).part(from, to);
  }
}
