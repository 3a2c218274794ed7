package dev.keepopen.session.analysis;

import org.jspecify.annotations.Nullable;

/**
 * The part of a {@link StatementInfo} that follows from the statement's grammar.
 *
 * @param namesObjects false if none of its words can be a table or routine
 */
record Outline(
    StatementInfo.Kind kind,
    Access access,
    boolean namesObjects,
    @Nullable Name target,
    StatementInfo.FoundRows foundRows,
    StatementInfo.TableUse tableUse,
    StatementInfo.Defines defines) {

  /** For a statement without expressions over tables or routines. */
  static Outline withoutObjects(
      StatementInfo.Kind kind, Access access, StatementInfo.TableUse tableUse) {
    return new Outline(
        kind,
        access,
        false,
        null,
        StatementInfo.FoundRows.UNCHANGED,
        tableUse,
        StatementInfo.Defines.NOTHING);
  }

  static Outline withObjects(
      StatementInfo.Kind kind,
      Access access,
      @Nullable Name target,
      StatementInfo.Defines defines) {
    return new Outline(
        kind,
        access,
        true,
        target,
        StatementInfo.FoundRows.UNCHANGED,
        StatementInfo.TableUse.UNKNOWN,
        defines);
  }
}
