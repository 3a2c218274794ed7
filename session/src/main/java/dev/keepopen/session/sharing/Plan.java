package dev.keepopen.session.sharing;

import dev.keepopen.session.analysis.Access;
import dev.keepopen.session.analysis.ClassifiedText;
import dev.keepopen.session.analysis.GeneratedIds;
import dev.keepopen.session.analysis.StateKind;
import dev.keepopen.session.analysis.StatementInfo;
import org.jspecify.annotations.Nullable;

/**
 * What a command needs on its link, and how its answer will be read.
 *
 * @param text null for a command that runs no SQL
 * @param mayPin it can leave what a reset would destroy, so any reset has to come before it
 * @param offset the rows that it skips; negative if unknown
 * @param catalogVersion that of the definitions behind all this
 */
public record Plan(
    Access access,
    @Nullable ClassifiedText text,
    boolean mayPin,
    boolean clearsConditions,
    GeneratedIds ids,
    long offset,
    StatementInfo.Defines defines,
    int catalogVersion) {

  /** For a command that leaves the link as it is. */
  public static final Plan NOTHING = of(Access.NONE, false, StatementInfo.Defines.NOTHING);

  /** Values that only the link knows can stay unknown while more commands follow. */
  private static final Access PIPELINED =
      Access.changing(StateKind.FOUND_ROWS).and(Access.changing(StateKind.LAST_INSERT_ID));

  static Plan of(Access access, boolean mayPin, StatementInfo.Defines defines) {
    return new Plan(access, null, mayPin, false, GeneratedIds.NONE, 0, defines, 0);
  }

  /** Whether it can be on the link together with others of its sort. */
  public boolean isPipelined() {
    return text != null && text.isPlain() && PIPELINED.covers(access);
  }

  public boolean is(StatementInfo.Kind kind) {
    return text != null && text.info().kind() == kind;
  }
}
