package dev.keepopen.session.analysis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Ascii;
import com.google.common.base.CharMatcher;
import com.google.common.collect.ImmutableSet;
import com.google.common.primitives.Longs;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Bytes;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import java.util.HashSet;
import java.util.Set;

/**
 * Steps through SQL text and gathers what any statement or definition can hold: names, variables
 * and calls. The caller reads the grammar that it cares for from the same tokens.
 */
final class TextScan {
  /** A text with more names is opaque, which bounds what a prepared statement keeps. */
  private static final int MOST_NAMES = 1000;

  /** Engines allow 64 characters. A longer word is a hexadecimal literal, an alias or an error. */
  private static final int LONGEST_NAME = 64 * 4 + 2;

  /** A parenthesis after one of these and a name opens a list of columns. */
  private static final ImmutableSet<String> BEFORE_TABLE =
      Vocabulary.words("into insert replace ignore");

  private final Bytes sql;
  private final SqlSyntax syntax;
  private final Lexer lexer;
  private final Set<Name> names = new HashSet<>();
  private Access access = Access.NONE;

  private TokenType type = TokenType.END;
  private String name = "";
  private String qualifier = "";
  private String previousName = "";
  private String keyword = "";
  private String previousKeyword = "";
  private boolean afterDot;
  private boolean isTable;
  private boolean isProcedure;
  private boolean inSystemVariable;
  private String openCall = "";
  private boolean asksForUser;
  private int depth;
  private int placeholders;

  TextScan(Bytes sql, SqlSyntax syntax) {
    this.sql = sql;
    this.syntax = syntax;
    lexer = new Lexer(sql, syntax);
  }

  /** Moves to the next token. False at the end. */
  @CanIgnoreReturnValue
  boolean next() {
    TokenType before = type;
    boolean wasDot = isSymbol(".");
    type = lexer.next();
    if (!openCall.isEmpty()) {
      access = access.and(Vocabulary.ofFunction(openCall, !isSymbol(")")));
      asksForUser |= isSymbol(")") && Vocabulary.CLIENT_USER_FUNCTIONS.contains(openCall);
      openCall = "";
    }
    if (!name.isEmpty()) {
      finishName();
    }
    qualifier = wasDot ? previousName : "";
    previousName = name;
    afterDot = wasDot;
    previousKeyword = keyword;
    name = type == TokenType.WORD || type == TokenType.QUOTED_NAME ? readName() : "";
    keyword = type == TokenType.WORD && !afterDot ? name : "";
    isTable = BEFORE_TABLE.contains(previousKeyword) || (isTable && (wasDot || isSymbol(".")));
    isProcedure = previousKeyword.equals("call") || (isProcedure && (wasDot || isSymbol(".")));
    inSystemVariable =
        before == TokenType.SYSTEM_VARIABLE || (inSystemVariable && (wasDot || isSymbol(".")));
    noteToken(before);
    return type != TokenType.END;
  }

  private void noteToken(TokenType before) {
    if (type == TokenType.USER_VARIABLE) {
      access = access.and(Access.reading(StateKind.USER_VARIABLES));
    } else if (inSystemVariable) {
      access = access.and(Vocabulary.ofSystemVariable(name));
    } else if (keyword.equals("for") && previousKeyword.equals("value")) {
      access = Access.OPAQUE; // NEXT VALUE FOR a sequence
    } else if (type != TokenType.SYMBOL) {
      return;
    } else if (isSymbol(":=") && before == TokenType.USER_VARIABLE) {
      access = access.and(Access.changing(StateKind.USER_VARIABLES));
    } else if (isSymbol("?")) {
      placeholders++;
    } else {
      depth += isSymbol("(") ? 1 : isSymbol(")") ? -1 : 0;
    }
  }

  /** Only the token after a name tells whether it is called. */
  private void finishName() {
    boolean called = isProcedure ? !isSymbol(".") : isSymbol("(") && !isTable;
    if (called && !afterDot) {
      openCall = name;
    }
    if (inSystemVariable || Vocabulary.RESERVED.contains(keyword)) {
      return;
    }
    if (names.size() == MOST_NAMES || Vocabulary.SYSTEM_SCHEMAS.contains(name)) {
      access = Access.OPAQUE;
    } else {
      boolean unknown =
          called && (afterDot || isProcedure || !Vocabulary.isHarmlessBeforeParenthesis(name));
      names.add(new Name(qualifier, name, unknown));
    }
  }

  private String readName() {
    int quote = type == TokenType.QUOTED_NAME ? 1 : 0;
    int from = lexer.start() + quote;
    int length = lexer.end() - quote - from;
    if (length <= 0 || length > LONGEST_NAME) {
      return "";
    }
    byte[] folded = new byte[length];
    for (int i = 0; i < length; i++) {
      int value = sql.at(from + i);
      if (value >= 0x80 || value == '`' || value == '"' || value == '#') {
        return readUnusualName();
      }
      folded[i] = (byte) Ascii.toLowerCase((char) value);
    }
    return new String(folded, ISO_8859_1);
  }

  private String readUnusualName() {
    String text = Name.fold(Tokens.of(sql.slice(lexer.start(), lexer.end()), syntax).value(0));
    // Our tables of other character sets may differ from the engine's, and the prefix is an escape.
    boolean exact =
        CharMatcher.ascii().matchesAllOf(text) || syntax.characterSet().charset().equals(UTF_8);
    if (!exact || text.startsWith("#mysql50#")) {
      access = Access.OPAQUE;
    }
    return text;
  }

  /** Forgets what has been gathered, as after a definition's header. */
  void restart() {
    names.clear();
    access = Access.NONE;
    name = "";
  }

  Lexer token() {
    return lexer;
  }

  TokenType type() {
    return type;
  }

  /** The token in lower case if it is a word or quoted name; else empty. */
  String name() {
    return name;
  }

  String qualifier() {
    return qualifier;
  }

  /** The same if the token could be a keyword. */
  String keyword() {
    return keyword;
  }

  String previousKeyword() {
    return previousKeyword;
  }

  boolean isSymbol(String symbol) {
    return type == TokenType.SYMBOL && lexer.isSymbol(symbol);
  }

  /** The open parentheses, this token included. */
  int depth() {
    return depth;
  }

  /** The token as a whole number or a placeholder. */
  Operand operand() {
    if (isSymbol("?")) {
      return new Operand(Operand.UNKNOWN.literal(), placeholders - 1);
    }
    Long value =
        type == TokenType.NUMBER && lexer.end() - lexer.start() < 19
            ? Longs.tryParse(sql.slice(lexer.start(), lexer.end()).toString())
            : null;
    return value == null ? Operand.UNKNOWN : new Operand(value, -1);
  }

  /** Whether it calls USER(), which names the client's host. */
  boolean asksForUser() {
    return asksForUser;
  }

  Access access() {
    return access;
  }

  Set<Name> names() {
    return names;
  }
}
