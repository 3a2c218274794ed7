package dev.keepopen.session.analysis;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What using a table, view or routine can do.
 *
 * @param always runs whenever the object is used: a view's or routine's text, a column's expression
 * @param triggers run when it is written to
 * @param autoIncrement a table's column of that kind, if it has one
 * @param rollsBack false for a table whose storage engine has no transactions
 */
public record Definition(
    Type type,
    Body always,
    List<Body> triggers,
    @Nullable AutoIncrement autoIncrement,
    boolean rollsBack) {

  /** What sort of object it is. */
  public enum Type {
    TABLE,
    VIEW,
    FUNCTION,
    PROCEDURE
  }

  /**
   * SQL that runs on a statement's behalf.
   *
   * @param writes it can fire the triggers of the tables that it names
   * @param mayDefine it can change definitions, privileges or global variables
   */
  record Body(Access access, Set<Name> names, boolean writes, boolean mayDefine) {
    static final Body EMPTY = new Body(Access.NONE, Set.of(), false, false);
    static final Body UNKNOWN = new Body(Access.OPAQUE, Set.of(), true, true);
  }

  /**
   * @param position among the columns of an INSERT that lists none; negative if unknown
   */
  record AutoIncrement(String column, int position) {}
}
