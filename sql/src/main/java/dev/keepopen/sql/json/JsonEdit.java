package dev.keepopen.sql.json;

import com.google.common.collect.Iterables;

/**
 * One change to a JSON value.
 *
 * @param value ignored by a removal; for a merge it is JSON or NULL
 */
public record JsonEdit(Kind kind, JsonPath path, Operand value) {
  /** Each kind is named after the MySQL function that performs it. */
  public enum Kind {
    JSON_SET,
    JSON_INSERT,
    JSON_REPLACE,
    JSON_REMOVE,
    JSON_ARRAY_INSERT,
    JSON_ARRAY_APPEND,
    JSON_MERGE_PRESERVE,
    JSON_MERGE_PATCH;

    public boolean isMerge() {
      return this == JSON_MERGE_PRESERVE || this == JSON_MERGE_PATCH;
    }
  }

  /** Throws a {@code SqlException} where MySQL refuses the path; MariaDB would answer NULL. */
  public JsonEdit {
    if (path.hasWildcard()) {
      throw JsonError.WILDCARD.exception();
    }
    if (kind == Kind.JSON_REMOVE && path.isRoot()) {
      throw JsonError.ROOT_PATH.exception();
    }
    if (kind == Kind.JSON_ARRAY_INSERT
        && !(Iterables.getLast(path.steps(), null) instanceof JsonPath.Cell)) {
      throw JsonError.NOT_A_CELL.exception();
    }
  }
}
