package dev.keepopen.server.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keepopen.session.Bytes;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;

/** The tokens from {@code start} to before {@code end} of a definition that an engine printed. */
record SqlPiece(Tokens tokens, int start, int end) {
  /** So that every versioned comment counts as text. */
  private static final int LATEST_VERSION = 99999;

  static SqlPiece of(String sql) {
    Tokens tokens = Tokens.of(Bytes.utf8(sql), SqlSyntax.standard(false, LATEST_VERSION));
    return new SqlPiece(tokens, 0, tokens.size());
  }

  /** The name that the piece starts with, if that is quoted; or else the empty string. */
  String name() {
    return start < end && tokens.type(start) == TokenType.QUOTED_NAME ? tokens.value(start) : "";
  }

  /** What the first token says; the empty string if there is none. */
  String first() {
    return start < end ? tokens.value(start) : "";
  }

  boolean has(String keyword) {
    return find(keyword) < end;
  }

  SqlPiece before(String keyword) {
    return new SqlPiece(tokens, start, find(keyword));
  }

  /** Empty if the keyword is absent. */
  SqlPiece after(String keyword) {
    return new SqlPiece(tokens, Math.min(find(keyword) + 1, end), end);
  }

  private int find(String keyword) {
    return IntStream.range(start, end).filter(i -> tokens.is(i, keyword)).findFirst().orElse(end);
  }

  /** What commas separate inside the first pair of parentheses. */
  List<SqlPiece> items() {
    int open =
        IntStream.range(start, end).filter(i -> tokens.isSymbol(i, "(")).findFirst().orElse(end);
    int close = open < end ? tokens.closing(open) : end;
    List<SqlPiece> items = new ArrayList<>();
    for (int first = open + 1, i = first; i <= close; i = tokens.closing(i) + 1) {
      if (i == close || tokens.isSymbol(i, ",")) {
        items.add(new SqlPiece(tokens, first, i));
        first = i + 1;
      }
    }
    return items;
  }

  /** Every string constant, quoted or hexadecimal, in order. */
  List<String> strings() {
    return IntStream.range(start, end)
        .filter(i -> tokens.type(i) == TokenType.STRING)
        .mapToObj(
            i ->
                tokens.is(i - 1, "X")
                    ? new String(HexFormat.of().parseHex(tokens.value(i)), UTF_8)
                    : tokens.value(i))
        .toList();
  }

  /** As it is written. */
  String text() {
    return start < end
        ? tokens.sql().slice(tokens.start(start), tokens.end(end - 1)).toString()
        : "";
  }
}
