package dev.keepopen.session.analysis;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the text of a query tells. The {@link Catalog} adds what its names hide.
 *
 * @param target the table that it inserts into, or the name that EXECUTE runs
 * @param offset the rows that its LIMIT skips
 * @param needsAttention false if the text can go to the engine as it is
 * @param needsOwnValues it names something that we answer, such as a variable of ours
 * @param brief drivers and operators need it to connect or to end a session, and it pins nothing
 * @param digest the hash of its shape; see {@link Digest}
 */
public record StatementInfo(
    Kind kind,
    Access access,
    Set<Name> names,
    @Nullable Name target,
    FoundRows foundRows,
    Operand offset,
    TableUse tableUse,
    Defines defines,
    boolean needsAttention,
    boolean needsOwnValues,
    boolean brief,
    long digest) {

  /** What sort of statement it is. */
  public enum Kind {
    QUERY,
    /** INSERT or REPLACE. */
    INSERT,
    /** UPDATE or DELETE. */
    UPDATE,
    /** Transaction control. */
    TRANSACTION,
    /** A SET of system variables whose outcome follows from the settings before it. */
    CONSTANT_SET,
    USE,
    /** CALL, or several plain statements. */
    PROGRAM,
    /** EXECUTE of a named statement. */
    EXECUTE,
    LOCK_TABLES,
    /** It alone leaves ROW_COUNT() as it is. */
    GET_DIAGNOSTICS,
    OTHER
  }

  /** What FOUND_ROWS() gives after the statement has succeeded, unless its access says more. */
  public enum FoundRows {
    UNCHANGED,
    ROWS_RETURNED,
    ROWS_MATCHED,
    /** A new value that the answer does not show. */
    HIDDEN
  }

  /** MariaDB clears the earlier warnings only for a statement that uses a table. */
  public enum TableUse {
    NONE,
    SOME,
    UNKNOWN
  }

  /** What the statement does to the things that all sessions share. */
  public enum Defines {
    NOTHING,
    OBJECTS,
    /** Also what a login fixes: accounts, privileges and schemas. */
    PRIVILEGES,
    /** Only the engine's counters can tell. */
    UNKNOWN
  }

  /** Whether it can fire triggers. */
  boolean writes() {
    return kind != Kind.QUERY;
  }

  public boolean mentions(String word) {
    return names.stream().anyMatch(name -> name.name().equals(word));
  }
}
