package dev.keepopen.xserver;

import dev.keepopen.proto.MysqlxDatatypes.Any;
import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Parameter;
import dev.keepopen.sql.Lexer;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.TokenType;
import dev.keepopen.xserver.request.Scalars;
import dev.keepopen.xserver.request.XError;
import java.util.List;

/**
 * Puts a statement's arguments in place of its {@code ?} marks. They are pasted rather than bound,
 * because clients use them where an engine allows no parameter, as in {@code SHOW DATABASES LIKE
 * ?}.
 */
final class SqlArguments {
  private SqlArguments() {}

  static Bytes paste(Bytes sql, List<Any> arguments, SqlSyntax syntax) {
    SqlBuilder out = syntax.builder();
    Lexer lexer = new Lexer(sql, syntax);
    int copied = 0;
    for (Any argument : arguments) {
      if (argument.getType() != Any.Type.SCALAR || !argument.hasScalar()) {
        throw XError.SCALAR_EXPECTED.exception();
      }
      int mark = nextMark(lexer);
      out.sql(sql.slice(copied, mark)).sql(wouldFuse(sql, mark - 1) ? " " : "");
      appendLiteral(out, argument.getScalar());
      out.sql(wouldFuse(sql, mark + 1) ? " " : "");
      copied = mark + 1;
    }
    return out.sql(sql.slice(copied, sql.length())).build();
  }

  private static int nextMark(Lexer lexer) {
    while (lexer.next() != TokenType.END) {
      // If the engine skipped a comment that we thought it runs, a value could end that comment.
      if (lexer.isSymbol("?") && !lexer.inVersionedComment()) {
        return lexer.start();
      }
    }
    throw XError.TOO_MANY_ARGUMENTS.exception();
  }

  /** Whether the character could join a literal beside it, as in {@code x?} or {@code 'a'?}. */
  private static boolean wouldFuse(Bytes sql, int index) {
    if (index < 0 || index >= sql.length()) {
      return false;
    }
    int neighbour = sql.at(index);
    return neighbour > 0x7F
        || Character.isLetterOrDigit(neighbour)
        || "_$'?.".indexOf(neighbour) >= 0;
  }

  private static void appendLiteral(SqlBuilder out, Scalar scalar) {
    Parameter value = Scalars.toParameter(scalar);
    switch (scalar.getType()) {
      case V_BOOL -> out.sql(Boolean.toString(scalar.getVBool()));
      case V_DOUBLE -> out.sql(number(Double.toString(scalar.getVDouble())));
      case V_FLOAT -> out.sql(number(Float.toString(scalar.getVFloat())));
      case V_NULL, V_SINT, V_UINT, V_STRING, V_OCTETS -> out.literal(value);
    }
  }

  /** Spelled as MySQL would, so that it gets the same type, but with every digit that counts. */
  private static String number(String digits) {
    if (digits.equals("-0.0")) {
      return "-0E0";
    }
    return digits.endsWith(".0") ? digits.substring(0, digits.length() - 2) : digits;
  }
}
