package dev.keepopen.session.operations;

import com.google.common.base.Ascii;

/** State that cannot be carried to another link. */
public enum Pin {
  TRANSACTION,
  TABLE_LOCK,
  NAMED_LOCK,
  TEMPORARY_TABLE,
  HANDLER,
  CURSOR,
  LONG_DATA,
  /** MariaDB's {@code PREVIOUS VALUE FOR} a sequence, which cannot be set. */
  SEQUENCE,
  /**
   * The account has hourly limits or an expired password, or the session has switched to another.
   */
  ACCOUNT,
  /** Variables that are too large, or whose values cannot be read or set exactly. */
  VARIABLES,
  /** A statement whose text is unknown, or that could not be prepared again. */
  PREPARED_STATEMENT,
  /** MySQL's resource group, which belongs to the engine's thread. */
  RESOURCE_GROUP,
  /** It has registered as a replica, or reads the binary log. */
  REPLICATION,
  /** The engine would not tell what the session holds. */
  UNKNOWN;

  /** The name in reports and metrics. */
  public String label() {
    return Ascii.toLowerCase(name());
  }
}
