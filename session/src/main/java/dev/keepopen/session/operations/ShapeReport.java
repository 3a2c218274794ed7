package dev.keepopen.session.operations;

import java.util.Set;

/**
 * What the statements of one shape, account and schema have cost.
 *
 * @param id never given to another row; a shape that is dropped and comes back gets a new one
 * @param rows those returned and those changed
 * @param nanos with the time spent waiting for a link
 * @param fullCaptures the executions after which all of the session's state had to be read anew
 * @param pins what executions have left that kept their session on its link
 */
public record ShapeReport(
    long id,
    String shape,
    String account,
    String schema,
    long count,
    long errors,
    long rows,
    long nanos,
    long waitNanos,
    long fullCaptures,
    Set<Pin> pins) {

  /** The id of the row that sums up the shapes which were dropped for lack of room. */
  public static final long OTHERS = 0;
}
