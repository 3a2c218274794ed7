package dev.keepopen.session.sharing;

import com.google.common.base.Ascii;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.analysis.StatementInfo;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.image.SessionImage;
import org.jspecify.annotations.Nullable;

/** Refuses the statements that ask for a value which went with a link. */
final class LostValues {
  private LostValues() {}

  /** Null for a statement that asks for none. It then renews those that it will set. */
  static @Nullable SqlError refusalOf(StatementInfo info, SessionImage image) {
    for (StateKind kind : image.lost) {
      if (asksFor(info, kind)) {
        return ErrorCode.VALUE_LOST.error(
            kind == StateKind.CONDITIONS ? "The list of warnings" : kind + "()");
      }
    }
    image.forgetLoss(StateKind.CONDITIONS);
    if (info.kind() == StatementInfo.Kind.QUERY) {
      image.forgetLoss(StateKind.FOUND_ROWS);
    }
    return null;
  }

  /** Many statements count as reading a kind only because they may change it. */
  private static boolean asksFor(StatementInfo info, StateKind kind) {
    boolean precise =
        !info.access().isOpaque()
            && info.kind() != StatementInfo.Kind.PROGRAM
            && kind != StateKind.FOUND_ROWS;
    return precise ? info.access().reads(kind) : info.mentions(Ascii.toLowerCase(kind.name()));
  }
}
