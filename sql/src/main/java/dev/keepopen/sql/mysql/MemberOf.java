package dev.keepopen.sql.mysql;

import dev.keepopen.sql.Rewrite;
import dev.keepopen.sql.TokenType;
import dev.keepopen.sql.Tokens;
import dev.keepopen.sql.WordSet;
import dev.keepopen.sql.json.JsonContainment;
import dev.keepopen.sql.json.JsonText;

/** {@code value MEMBER OF (array)}. */
final class MemberOf {
  /** They bind less tightly than MEMBER OF, or stand before an expression. */
  private static final WordSet BEFORE_OPERAND =
      Keywords.words(
          """
          all and between by case distinct distinctrow do else elseif having high_priority not on
          or return select sql_big_result sql_buffer_result sql_calc_found_rows sql_no_cache
          sql_small_result straight_join then until when where while xor
          """);

  private static final String ANY_OPERANDS = JsonContainment.memberOf("#0", "#1");

  /** A column can be named twice, which it takes to see through the spelling of its strings. */
  private static final String IN_COLUMN = JsonContainment.memberOf("#0", JsonText.respell("#1"));

  private MemberOf() {}

  static void translate(Rewrite statement) {
    Nesting.resolve(statement, MemberOf::replaceOutermost);
  }

  private static void replaceOutermost(Rewrite rewrite) {
    Tokens tokens = rewrite.tokens();
    int replacedUpTo = -1;
    for (int i = 1; i < tokens.size(); i++) {
      int open = i + 2;
      if (tokens.is(i, "MEMBER")
          && tokens.is(i + 1, "OF")
          && tokens.isSymbol(open, "(")
          && tokens.closing(open) < tokens.size()) {
        Span value = new Span(tokens, startOfOperand(tokens, i), i);
        Span array = Span.inside(tokens, open);
        if (value.from() > replacedUpTo && value.size() > 0) {
          boolean plain =
              tokens.type(array.from()) == TokenType.STRING
                  ? array.size() == 1
                  : tokens.isName(array.from())
                      && Span.endOfName(tokens, array.from()) == array.last();
          String template = "(" + (plain ? IN_COLUMN : ANY_OPERANDS) + ")";
          rewrite.replace(
              value.from(),
              array.to(),
              Templates.fill(tokens.syntax(), template, value.text(), array.text()));
          replacedUpTo = array.to();
        }
        i = array.to();
      }
    }
  }

  private static int startOfOperand(Tokens tokens, int end) {
    int openCases = 0;
    int index = end - 1;
    for (; index >= 0; index--) {
      boolean keyword = !tokens.isSymbol(index - 1, ".");
      if (tokens.isSymbol(index, ")")) {
        index = Span.opening(tokens, index);
      } else if (keyword && tokens.is(index, "END")) {
        openCases++;
      } else if (openCases > 0) {
        openCases -= keyword && tokens.is(index, "CASE") ? 1 : 0;
      } else if (standsBeforeOperand(tokens, index)) {
        break;
      }
    }
    return Math.max(0, index + 1);
  }

  private static boolean standsBeforeOperand(Tokens tokens, int index) {
    if (tokens.type(index) != TokenType.SYMBOL) {
      // Of the statement IF and the function, only the function has a list of arguments.
      boolean statementIf =
          tokens.is(index, "IF")
              && !(tokens.isSymbol(index + 1, "(")
                  && Span.inside(tokens, index + 1).items().size() > 1);
      return statementIf
          || (tokens.isAnyOf(index, BEFORE_OPERAND) && !tokens.isSymbol(index - 1, "."));
    }
    String symbol = tokens.value(index);
    boolean doubled = tokens.isSymbol(index - 1, symbol) || tokens.isSymbol(index + 1, symbol);
    return switch (symbol) {
      case "(", ",", ";", "=", ":=" -> true;
      case "<", ">" -> !doubled;
      case "&", "|" -> doubled;
      default -> false;
    };
  }
}
