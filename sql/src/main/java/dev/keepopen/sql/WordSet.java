package dev.keepopen.sql;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;

/** ASCII words that can be looked up in SQL text, in any case, without allocating. */
public final class WordSet {
  private final String[][] byLength;

  private WordSet(Collection<String> words) {
    int longest = words.stream().mapToInt(String::length).max().orElse(0);
    byLength = new String[longest + 1][];
    Arrays.setAll(
        byLength,
        length ->
            words.stream()
                .filter(word -> word.length() == length)
                .map(Ascii::toUpperCase)
                .toArray(String[]::new));
  }

  public static WordSet of(String... words) {
    return new WordSet(List.of(words));
  }

  public static WordSet of(Collection<String> words) {
    return new WordSet(words);
  }

  boolean contains(Bytes sql, int from, int to) {
    if (to <= from || to - from >= byLength.length) {
      return false;
    }
    for (String word : byLength[to - from]) {
      if (Lexer.spells(sql, from, to, word)) {
        return true;
      }
    }
    return false;
  }
}
