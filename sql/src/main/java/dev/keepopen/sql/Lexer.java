package dev.keepopen.sql;

import com.google.common.base.Ascii;
import dev.keepopen.session.Bytes;

/** Steps through SQL text without allocating. Text that the engine would reject still ends. */
public final class Lexer {
  private static final int MYSQL_ONLY_FROM = 50700;
  private static final int MYSQL_ONLY_TO = 99999;
  private static final int FIRST_MYSQL_WITH_SIX_DIGITS = 80100;

  private final Bytes sql;
  private final SqlSyntax syntax;
  private TokenType type = TokenType.END;
  private int start;
  private int position;
  private boolean inVersionedComment;

  public Lexer(Bytes sql, SqlSyntax syntax) {
    this.sql = sql;
    this.syntax = syntax;
  }

  public TokenType next() {
    int previousEnd = position;
    skipBlanksAndComments();
    start = position;
    type = position >= sql.length() ? TokenType.END : readToken(start == previousEnd);
    position = Math.min(position, sql.length());
    return type;
  }

  public int start() {
    return start;
  }

  public int end() {
    return position;
  }

  /** Whether the token stands inside a versioned comment that this engine runs. */
  public boolean inVersionedComment() {
    return inVersionedComment;
  }

  /** Whether a comment with optimizer hints comes right after the token. */
  public boolean isFollowedByHint() {
    int ahead = 0;
    while (isSpace(peek(ahead))) {
      ahead++;
    }
    return peek(ahead) == '/' && peek(ahead + 1) == '*' && peek(ahead + 2) == '+';
  }

  /** Whether the token is this keyword, which must be given in upper case. */
  public boolean is(String keyword) {
    return type == TokenType.WORD && spells(sql, start, position, keyword);
  }

  public boolean isSymbol(String symbol) {
    return type == TokenType.SYMBOL && spells(sql, start, position, symbol);
  }

  /** Whether the token is one of these names, quoted or not. */
  public boolean isAnyOf(WordSet words) {
    return type == TokenType.WORD
        ? words.contains(sql, start, position)
        : type == TokenType.QUOTED_NAME && words.contains(sql, start + 1, position - 1);
  }

  static boolean spells(Bytes sql, int from, int to, String upperCase) {
    if (to - from != upperCase.length()) {
      return false;
    }
    for (int i = from; i < to; i++) {
      if (Ascii.toUpperCase((char) sql.at(i)) != upperCase.charAt(i - from)) {
        return false;
      }
    }
    return true;
  }

  private TokenType readToken(boolean adjacent) {
    int first = peek(0);
    if (first == '\'' || first == '"' || first == '`') {
      return readQuoted();
    }
    if (first == '@') {
      return readVariable();
    }
    // In t.1e3 the digits start a name, and in t.5 the dot starts no number.
    boolean afterName = adjacent && (type == TokenType.WORD || type == TokenType.QUOTED_NAME);
    boolean afterDot = adjacent && type == TokenType.SYMBOL && peek(-1) == '.';
    if (!afterDot && (isDigit(first) || (first == '.' && !afterName && isDigit(peek(1))))) {
      return readNumberOrWord();
    }
    if (isWordByte(first)) {
      skipWord(false);
      return TokenType.WORD;
    }
    if (first == '-' && peek(1) == '>') {
      position += peek(2) == '>' ? 3 : 2;
    } else {
      position += first == ':' && peek(1) == '=' ? 2 : 1;
    }
    return TokenType.SYMBOL;
  }

  private TokenType readQuoted() {
    int quote = peek(0);
    boolean name = quote == '`' || (quote == '"' && syntax.ansiQuotes());
    boolean escapes = !name && syntax.backslashEscapes();
    position++;
    while (position < sql.length()) {
      int current = sql.at(position);
      if (current == quote && peek(1) != quote) {
        position++;
        break;
      }
      boolean pair = current == quote || (escapes && current == '\\') || startsPair(current);
      position += pair ? 2 : 1;
    }
    return name ? TokenType.QUOTED_NAME : TokenType.STRING;
  }

  private TokenType readVariable() {
    position++;
    int next = peek(0);
    if (next == '@') {
      position++;
      return TokenType.SYSTEM_VARIABLE;
    }
    if (next == '\'' || next == '"' || next == '`') {
      readQuoted();
    } else {
      skipWord(true);
    }
    return TokenType.USER_VARIABLE;
  }

  private TokenType readNumberOrWord() {
    skipDigits();
    boolean plain = peek(0) != '.';
    if (!plain) {
      position++;
      skipDigits();
    }
    int sign = peek(1) == '+' || peek(1) == '-' ? 1 : 0;
    if ((peek(0) == 'e' || peek(0) == 'E') && isDigit(peek(1 + sign))) {
      position += 1 + sign;
      skipDigits();
    } else if (plain && isWordByte(peek(0))) {
      skipWord(false);
      return TokenType.WORD;
    }
    return TokenType.NUMBER;
  }

  private void skipDigits() {
    while (isDigit(peek(0))) {
      position++;
    }
  }

  private void skipWord(boolean withDots) {
    for (int next = peek(0); isWordByte(next) || (withDots && next == '.'); next = peek(0)) {
      position += startsPair(next) ? 2 : 1;
    }
  }

  private void skipBlanksAndComments() {
    while (position < sql.length()) {
      int current = sql.at(position);
      if (current <= ' ') {
        position++;
      } else if (current == '#' || (current == '-' && peek(1) == '-' && endsDashes(peek(2)))) {
        while (position < sql.length() && sql.at(position) != '\n') {
          position++;
        }
      } else if (current == '/' && peek(1) == '*') {
        position += 2;
        enterOrSkipComment();
      } else if (inVersionedComment && current == '*' && peek(1) == '/') {
        position += 2;
        inVersionedComment = false;
      } else {
        return;
      }
    }
  }

  private void enterOrSkipComment() {
    boolean forMariaDb = syntax.mariaDb() && peek(0) == 'M' && peek(1) == '!';
    if (!forMariaDb && peek(0) != '!') {
      skipComment(false);
      return;
    }
    position += forMariaDb ? 2 : 1;
    int version = readVersion();
    boolean forMySqlAlone =
        syntax.mariaDb() && !forMariaDb && version >= MYSQL_ONLY_FROM && version <= MYSQL_ONLY_TO;
    if (version <= syntax.version() && !forMySqlAlone) {
      inVersionedComment = true;
    } else {
      skipComment(true);
    }
  }

  /** Five or six digits. Fewer are part of the statement. */
  private int readVersion() {
    // MySQL takes a sixth digit only if white space follows it.
    boolean six =
        syntax.mariaDb() || (syntax.version() >= FIRST_MYSQL_WITH_SIX_DIGITS && isSpace(peek(6)));
    int digits = 0;
    int version = 0;
    while (digits < (six ? 6 : 5) && isDigit(peek(digits))) {
      version = version * 10 + peek(digits++) - '0';
    }
    if (digits < 5) {
      return 0;
    }
    position += digits;
    return version;
  }

  /** A skipped versioned comment may hold plain comments. */
  private void skipComment(boolean mayNest) {
    while (position < sql.length() && !(peek(0) == '*' && peek(1) == '/')) {
      if (mayNest && peek(0) == '/' && peek(1) == '*') {
        position += 2;
        skipComment(false);
      } else {
        position++;
      }
    }
    position = Math.min(position + 2, sql.length());
  }

  private boolean startsPair(int current) {
    return current >= 0x80 && syntax.characterSet().startsPair(sql, position);
  }

  private int peek(int ahead) {
    return position + ahead < sql.length() ? sql.at(position + ahead) : -1;
  }

  private static boolean endsDashes(int value) {
    return value <= ' ' || value == 0x7F;
  }

  private static boolean isSpace(int value) {
    return value == ' ' || (value >= '\t' && value <= '\r');
  }

  private static boolean isDigit(int value) {
    return value >= '0' && value <= '9';
  }

  private static boolean isWordByte(int value) {
    int lower = value | 0x20;
    return (lower >= 'a' && lower <= 'z')
        || isDigit(value)
        || value == '_'
        || value == '$'
        || value >= 0x80;
  }
}
