package dev.keepopen.classic.wire;

/** Capability flags. MariaDB's extended ones are the upper 32 bits. */
public record Capabilities(long bits) {
  /** Absent on a MariaDB peer, which then fills in its extended flags. */
  public static final long MYSQL = 1;

  public static final long FOUND_ROWS = 1 << 1;
  public static final long LONG_FLAG = 1 << 2;
  public static final long CONNECT_WITH_DB = 1 << 3;
  public static final long COMPRESS = 1 << 5;
  public static final long LOCAL_FILES = 1 << 7;
  public static final long IGNORE_SPACE = 1 << 8;
  public static final long PROTOCOL_41 = 1 << 9;
  public static final long INTERACTIVE = 1 << 10;
  public static final long SSL = 1 << 11;
  public static final long TRANSACTIONS = 1 << 13;
  public static final long SECURE_CONNECTION = 1 << 15;
  public static final long MULTI_STATEMENTS = 1 << 16;
  public static final long MULTI_RESULTS = 1 << 17;
  public static final long PS_MULTI_RESULTS = 1 << 18;
  public static final long PLUGIN_AUTH = 1 << 19;
  public static final long CONNECT_ATTRS = 1 << 20;
  public static final long LONG_AUTH_DATA = 1 << 21;
  public static final long EXPIRED_PASSWORDS = 1 << 22;
  public static final long SESSION_TRACK = 1 << 23;
  public static final long DEPRECATE_EOF = 1 << 24;
  public static final long ZSTD = 1 << 26;
  public static final long BULK_OPERATIONS = 1L << 34;
  public static final long EXTENDED_METADATA = 1L << 35;

  /** What both ends of every connection of ours ask for. */
  public static final long BASIC =
      LONG_FLAG
          | CONNECT_WITH_DB
          | PROTOCOL_41
          | TRANSACTIONS
          | SECURE_CONNECTION
          | PLUGIN_AUTH
          | LONG_AUTH_DATA
          | EXPIRED_PASSWORDS
          | SESSION_TRACK
          | DEPRECATE_EOF;

  public boolean has(long flag) {
    return (bits & flag) != 0;
  }

  public Capabilities with(long flags, boolean set) {
    return new Capabilities(set ? bits | flags : bits & ~flags);
  }

  public Capabilities sharedWith(Capabilities other) {
    return new Capabilities(bits & other.bits);
  }

  public boolean tracksSession() {
    return has(SESSION_TRACK);
  }

  public boolean deprecatesEof() {
    return has(DEPRECATE_EOF);
  }
}
