package dev.keepopen.session;

/** MySQL's status flags. */
public record ServerStatus(int bits) {
  public static final int IN_TRANSACTION = 1;
  public static final int AUTOCOMMIT = 1 << 1;
  public static final int MORE_RESULTS = 1 << 3;
  public static final int CURSOR_EXISTS = 1 << 6;
  public static final int LAST_ROW_SENT = 1 << 7;
  public static final int NO_BACKSLASH_ESCAPES = 1 << 9;
  public static final int OUT_PARAMETERS = 1 << 12;
  public static final int IN_READ_ONLY_TRANSACTION = 1 << 13;

  /** MariaDB only. */
  public static final int ANSI_QUOTES = 1 << 15;

  public boolean has(int flag) {
    return (bits & flag) != 0;
  }

  public ServerStatus with(int flag, boolean set) {
    return has(flag) == set ? this : new ServerStatus(bits ^ flag);
  }

  /** Only the flags that describe the session, without those about one statement. */
  public ServerStatus lasting() {
    int lasting =
        IN_TRANSACTION | AUTOCOMMIT | NO_BACKSLASH_ESCAPES | IN_READ_ONLY_TRANSACTION | ANSI_QUOTES;
    return (bits & ~lasting) == 0 ? this : new ServerStatus(bits & lasting);
  }
}
