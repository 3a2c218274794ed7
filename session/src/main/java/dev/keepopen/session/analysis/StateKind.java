package dev.keepopen.session.analysis;

/** The kinds of session state that live on a link. */
public enum StateKind {
  /** System variables, the schema and the role. Every statement reads them. */
  SETTINGS,
  USER_VARIABLES,
  LAST_INSERT_ID,
  FOUND_ROWS,
  ROW_COUNT,
  /** The warnings and errors that SHOW WARNINGS lists. */
  CONDITIONS,
  /** Whether one is open, and the characteristics of the next. */
  TRANSACTION,
  /** Locks, temporary tables, SQL's prepared statements, and all that no engine lists. */
  UNTRACKED
}
