package dev.keepopen.sql.mysql;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.Heap;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.SqlSyntax;

/** SQL with holes for the client's own text, which stays in the client's character set. */
final class Templates {
  /** A template can repeat an argument, so nested calls multiply its length. */
  private static final int LONGEST = Heap.share(32);

  private Templates() {}

  /** Replaces each {@code #0} to {@code #9} with that argument. */
  static Bytes fill(SqlSyntax syntax, String template, Bytes... arguments) {
    SqlBuilder out = syntax.builder();
    long length = 0;
    int position = 0;
    for (int mark = template.indexOf('#'); mark >= 0; mark = template.indexOf('#', position)) {
      Bytes argument = arguments[template.charAt(mark + 1) - '0'];
      length += argument.length();
      if (length > LONGEST) {
        throw ErrorCode.TOO_MANY_PARTS.exception(LONGEST, "bytes of a translated expression");
      }
      out.sql(template.substring(position, mark)).sql(argument);
      position = mark + 2;
    }
    return out.sql(template.substring(position)).build();
  }
}
