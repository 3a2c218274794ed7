package dev.keepopen.sql;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.errors.ErrorCode;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The tokens of some SQL text, by index. Every index outside them holds {@link TokenType#END}. */
public final class Tokens {
  private static final int MOST_TOKENS = Heap.share(256);

  private final Bytes sql;
  private final SqlSyntax syntax;
  private TokenType[] types = new TokenType[16];
  private int[] bounds = new int[32];
  private int @Nullable [] closings;
  private int size;
  private int consumed;
  private int prefixLength;
  private @Nullable Tokens subject;

  private Tokens(Bytes sql, SqlSyntax syntax, boolean stopAtSemicolon) {
    this.sql = sql;
    this.syntax = syntax;
    Lexer lexer = new Lexer(sql, syntax);
    for (TokenType type = lexer.next(); type != TokenType.END; type = lexer.next()) {
      if (stopAtSemicolon && lexer.isSymbol(";") && !lexer.inVersionedComment()) {
        break;
      }
      add(type, lexer.start(), lexer.end());
    }
    consumed = lexer.start();
  }

  private Tokens(Tokens whole, int first) {
    sql = whole.sql;
    syntax = whole.syntax;
    types = Arrays.copyOfRange(whole.types, first, whole.size);
    bounds = Arrays.copyOfRange(whole.bounds, 2 * first, 2 * whole.size);
    size = types.length;
    consumed = whole.consumed;
    prefixLength = bounds[0];
  }

  public static Tokens of(Bytes sql, SqlSyntax syntax) {
    return new Tokens(sql, syntax, false);
  }

  /** The tokens before the first semicolon. */
  public static Tokens ofFirstStatement(Bytes sql, SqlSyntax syntax) {
    return new Tokens(sql, syntax, true);
  }

  private void add(TokenType type, int start, int end) {
    if (size == MOST_TOKENS) {
      throw ErrorCode.TOO_MANY_PARTS.exception(
          MOST_TOKENS, "tokens in a statement that it must read");
    }
    if (size == types.length) {
      types = Arrays.copyOf(types, size * 2);
      bounds = Arrays.copyOf(bounds, size * 4);
    }
    types[size] = type;
    bounds[2 * size] = start;
    bounds[2 * size + 1] = end;
    size++;
  }

  /** The text that these tokens cover, with its comments. */
  public Bytes sql() {
    return sql.slice(0, consumed);
  }

  /**
   * The statement behind MariaDB's {@code SET STATEMENT ... FOR}, with its first token at index 0.
   * Its {@link #sql} is still the whole text. Any other statement is its own subject.
   */
  public Tokens subject() {
    if (subject == null) {
      int first = 0;
      while (syntax.mariaDb() && is(first, "SET") && is(first + 1, "STATEMENT")) {
        int next = endOfSettings(first + 2) + 1;
        if (next >= size) {
          break;
        }
        first = next;
      }
      subject = first == 0 ? this : new Tokens(this, first);
    }
    return subject;
  }

  private int endOfSettings(int from) {
    int index = from;
    // The FOR of NEXT VALUE FOR a sequence belongs to a setting's value.
    while (index < size && (!is(index, "FOR") || is(index - 1, "VALUE"))) {
      index = closing(index) + 1;
    }
    return index;
  }

  /** The {@code SET STATEMENT ... FOR} that stands before a {@link #subject}; else empty. */
  public Bytes prefix() {
    if (prefixLength == 0) {
      return Bytes.EMPTY;
    }
    // Token by token, since a versioned comment may be open at the end of the prefix.
    Tokens before = of(sql.slice(0, prefixLength), syntax);
    return syntax.builder().sql(new Rewrite(before).part(0, before.size)).sql(" ").build();
  }

  /** What follows the semicolon that ended the tokens, without leading white space. */
  public Bytes rest() {
    int from = Math.min(consumed + 1, sql.length());
    while (from < sql.length() && sql.at(from) <= ' ') {
      from++;
    }
    return sql.slice(from, sql.length());
  }

  public SqlSyntax syntax() {
    return syntax;
  }

  public int size() {
    return size;
  }

  public TokenType type(int index) {
    return index >= 0 && index < size ? types[index] : TokenType.END;
  }

  public int start(int index) {
    return bounds[2 * Objects.checkIndex(index, size)];
  }

  public int end(int index) {
    return bounds[2 * Objects.checkIndex(index, size) + 1];
  }

  /** The token as written. */
  public Bytes text(int index) {
    return sql.slice(start(index), end(index));
  }

  /** Whether the token is this keyword, which must be given in upper case. */
  public boolean is(int index, String keyword) {
    return type(index) == TokenType.WORD && Lexer.spells(sql, start(index), end(index), keyword);
  }

  public boolean isAnyOf(int index, WordSet keywords) {
    return type(index) == TokenType.WORD && keywords.contains(sql, start(index), end(index));
  }

  public boolean isSymbol(int index, String symbol) {
    return type(index) == TokenType.SYMBOL && Lexer.spells(sql, start(index), end(index), symbol);
  }

  public boolean isName(int index) {
    return type(index) == TokenType.WORD || type(index) == TokenType.QUOTED_NAME;
  }

  /** A word or quoted name in lower case, for names that ignore case; else the empty string. */
  public String lowerCaseName(int index) {
    return isName(index) ? Ascii.toLowerCase(value(index)) : "";
  }

  /** What the token says: a string or quoted name without its quotes and escapes. */
  public String value(int index) {
    String text = syntax.characterSet().decode(text(index));
    TokenType type = type(index);
    if (type != TokenType.STRING && type != TokenType.QUOTED_NAME) {
      return text;
    }
    boolean escapes = type == TokenType.STRING && syntax.backslashEscapes();
    StringBuilder value = new StringBuilder();
    for (int i = 1; i < text.length() - 1; i++) {
      char current = text.charAt(i);
      if (escapes && current == '\\') {
        value.append(unescape(text.charAt(++i)));
      } else {
        value.append(current);
        i += current == text.charAt(0) ? 1 : 0;
      }
    }
    return value.toString();
  }

  private static String unescape(char escaped) {
    return switch (escaped) {
      case '0' -> "\0";
      case 'b' -> "\b";
      case 'n' -> "\n";
      case 'r' -> "\r";
      case 't' -> "\t";
      case 'Z' -> "\032";
      case '%', '_' -> "\\" + escaped;
      default -> String.valueOf(escaped);
    };
  }

  /** The index of the parenthesis that closes the one at the index, or {@link #size()}. */
  public int closing(int open) {
    if (closings == null) {
      closings = pairParentheses();
    }
    return isSymbol(open, "(") ? closings[open] : Math.min(open, size);
  }

  /** All in one pass, since a search for each would be quadratic in their nesting. */
  private int[] pairParentheses() {
    int[] partners = new int[size];
    int[] stack = new int[size];
    int depth = 0;
    for (int i = 0; i < size; i++) {
      if (isSymbol(i, "(")) {
        partners[i] = size;
        stack[depth++] = i;
      } else if (depth > 0 && isSymbol(i, ")")) {
        partners[stack[--depth]] = i;
      }
    }
    return partners;
  }
}
