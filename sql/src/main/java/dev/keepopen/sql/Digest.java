package dev.keepopen.sql;

import dev.keepopen.session.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * The shape of SQL text: its tokens without literals or comments, and with each list of equal items
 * cut to one. It takes tokens from a lexer that somebody else is running, and keeps only a hash of
 * them. {@link #text} spells the shape out.
 */
public final class Digest {
  /** The bytes of a shape that {@link #text} gives. The hash covers all of it. */
  public static final int LONGEST_TEXT = 1000;

  /** Deeper parentheses are plain symbols, which bounds the memory. */
  private static final int DEEPEST = 32;

  // The hash is FNV-1a. The three marks are values that no byte has.
  private static final long BASIS = 0xCBF29CE484222325L;
  private static final long PRIME = 0x100000001B3L;
  private static final int TOKEN_END = 0x100;
  private static final int LITERAL = 0x101;
  private static final int MORE = 0x102;

  /** After one of these, the rest of the text may have other rules for quoting. */
  private static final WordSet SYNTAX_SETTINGS =
      WordSet.of("SQL_MODE", "NAMES", "CHARSET", "CHARACTER", "CHARACTER_SET_CLIENT");

  /** The text, or one pair of parentheses in it. An item is a literal or such a pair. */
  private static final class Level {
    final @Nullable Level outer;
    final int depth;
    long hash = BASIS;

    /** The item that came last, with at most a comma since; 0 for none. */
    long lastItem;

    boolean afterComma;
    boolean repeated;
    long hashBeforeComma;
    int lengthBeforeComma;

    Level(@Nullable Level outer) {
      this.outer = outer;
      depth = outer == null ? 0 : outer.depth + 1;
    }
  }

  private final Bytes sql;
  private final byte @Nullable [] text;
  private int length;
  private int previousEnd;
  private Level level = new Level(null);
  private int tooDeep;
  private boolean expectsValue;
  private boolean isSet;
  private boolean changesSyntax;
  private boolean stopped;

  // A sign or introducer is a part of a literal if one follows. This is the state before it.
  private boolean prefixed;
  private long hashBeforePrefix;
  private long itemBeforePrefix;
  private int lengthBeforePrefix;
  private int endBeforePrefix;
  private int prefixStart;

  public Digest(Bytes sql) {
    this(sql, null);
  }

  private Digest(Bytes sql, byte @Nullable [] text) {
    this.sql = sql;
    this.text = text;
  }

  /** Such as {@code SELECT a FROM t WHERE id IN (?, ...)}. */
  public static String text(Bytes sql, SqlSyntax syntax) {
    byte[] text = new byte[LONGEST_TEXT];
    Digest digest = new Digest(sql, text);
    Lexer lexer = new Lexer(sql, syntax);
    TokenType type;
    // An item that repeats is dropped at its end, so the text can pass the limit and come back.
    while (digest.length < 3 * LONGEST_TEXT && (type = lexer.next()) != TokenType.END) {
      digest.accept(type, lexer);
    }
    Bytes shown = Bytes.wrap(text).slice(0, Math.min(digest.length, LONGEST_TEXT));
    return syntax.characterSet().decode(shown) + (digest.length > LONGEST_TEXT ? "..." : "");
  }

  /** Equal for texts of one shape, whatever their white space and the case of their words. */
  public long hash() {
    long hash = level.hash;
    for (Level open = level.outer; open != null; open = open.outer) {
      hash = mix(mix(hash, MORE), open.hash);
    }
    return hash;
  }

  /** Takes the lexer's present token. */
  public void accept(TokenType type, Lexer token) {
    if (stopped) {
      return;
    }
    int start = token.start();
    int end = token.end();
    int first = sql.at(start);
    switch (type) {
      case STRING, NUMBER -> literal(start, end);
      case SYMBOL -> symbol(first, start, end);
      case WORD -> word(token, first, start, end);
      case USER_VARIABLE -> {
        // The host in 'user'@'host' is read as one.
        if (end > start + 1 && (sql.at(start + 1) == '\'' || sql.at(start + 1) == '"')) {
          plain(start, start + 1);
          literal(start + 1, end);
        } else {
          plain(start, end);
        }
      }
      case QUOTED_NAME, SYSTEM_VARIABLE, END -> plain(start, end);
    }
  }

  private void word(Lexer token, int first, int start, int end) {
    boolean hexOrBits =
        first == '0' && end > start + 2 && (sql.at(start + 1) == 'x' || sql.at(start + 1) == 'b');
    int letter = first | 0x20;
    if (hexOrBits || token.is("TRUE") || token.is("FALSE") || (expectsValue && token.is("NULL"))) {
      literal(start, end);
    } else if (first == '_'
        || (end == start + 1 && (letter == 'x' || letter == 'b' || letter == 'n'))) {
      prefix(start, end);
    } else {
      isSet |= (previousEnd == 0 || expectsValue) && token.is("SET");
      changesSyntax |= isSet && token.isAnyOf(SYNTAX_SETTINGS);
      plain(start, end);
    }
  }

  private void symbol(int first, int start, int end) {
    if (first == '?') {
      literal(start, end);
      return;
    }
    if (first == ',') {
      comma(start, end);
    } else if (first == '(' && level.depth < DEEPEST) {
      level = new Level(level);
      prefixed = false;
      write(start, end);
    } else if (first == ')' && tooDeep == 0 && level.outer != null) {
      long group = level.hash | 1;
      level = level.outer;
      write(start, end);
      item(group);
    } else if ((first == '-' || first == '+') && expectsValue && end == start + 1) {
      prefix(start, end);
    } else if (first == ';' && changesSyntax) {
      stopped = true;
      level.hash = mix(level.hash, MORE);
      write("; ...");
    } else {
      tooDeep += first == '(' ? 1 : first == ')' && tooDeep > 0 ? -1 : 0;
      plain(start, end);
    }
    expectsValue = first != ')';
  }

  private void comma(int start, int end) {
    Level list = level;
    long item = list.afterComma ? 0 : list.lastItem;
    list.hashBeforeComma = list.hash;
    list.lengthBeforeComma = length;
    plain(start, end);
    list.lastItem = item;
    list.afterComma = true;
  }

  private void prefix(int start, int end) {
    if (!prefixed) {
      hashBeforePrefix = level.hash;
      itemBeforePrefix = level.afterComma ? level.lastItem : 0;
      lengthBeforePrefix = length;
      endBeforePrefix = previousEnd;
      prefixStart = start;
    }
    plain(start, end);
    prefixed = true;
  }

  private void literal(int start, int end) {
    if (prefixed) {
      level.hash = hashBeforePrefix;
      level.lastItem = itemBeforePrefix;
      level.afterComma = true;
      length = lengthBeforePrefix;
      previousEnd = endBeforePrefix;
    }
    space(prefixed ? prefixStart : start, end);
    write('?');
    item(LITERAL);
  }

  private void item(long item) {
    Level list = level;
    if (list.afterComma && list.lastItem == item) {
      list.hash = list.hashBeforeComma;
      length = list.lengthBeforeComma;
      if (!list.repeated) {
        list.hash = mix(list.hash, MORE);
        write(", ...");
      }
      list.repeated = true;
    } else {
      list.hash = mix(list.hash, item);
      list.repeated = false;
    }
    list.lastItem = item;
    list.afterComma = false;
    prefixed = false;
    expectsValue = false;
  }

  private void plain(int start, int end) {
    long hash = level.hash;
    for (int i = start; i < end; i++) {
      int value = sql.at(i);
      hash = (hash ^ (value >= 'A' && value <= 'Z' ? value | 0x20 : value)) * PRIME;
    }
    level.hash = (hash ^ TOKEN_END) * PRIME;
    level.lastItem = 0;
    level.afterComma = false;
    prefixed = false;
    expectsValue = false;
    write(start, end);
  }

  /** The value can be a hash too, so it is scrambled first: equal ones would cancel out. */
  private static long mix(long hash, long value) {
    return (hash ^ Long.rotateLeft(value * 0x9E3779B97F4A7C15L, 29)) * PRIME;
  }

  private void write(int start, int end) {
    space(start, end);
    for (int i = start; text != null && i < end; i++) {
      write(sql.at(i));
    }
  }

  /** One space stands for whatever was between two tokens. */
  private void space(int start, int end) {
    if (start > previousEnd && length > 0) {
      write(' ');
    }
    previousEnd = end;
  }

  private void write(String ascii) {
    for (int i = 0; i < ascii.length(); i++) {
      write(ascii.charAt(i));
    }
  }

  private void write(int value) {
    if (text != null && length++ < text.length) {
      text[length - 1] = (byte) value;
    }
  }
}
