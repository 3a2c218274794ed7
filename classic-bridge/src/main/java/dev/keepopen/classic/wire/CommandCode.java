package dev.keepopen.classic.wire;

/** The first byte of a command packet. */
public final class CommandCode {
  public static final int QUIT = 0x01;
  public static final int INIT_DB = 0x02;
  public static final int QUERY = 0x03;
  public static final int FIELD_LIST = 0x04;
  public static final int REFRESH = 0x07;
  public static final int SHUTDOWN = 0x08;
  public static final int STATISTICS = 0x09;
  public static final int PROCESS_INFO = 0x0A;
  public static final int PROCESS_KILL = 0x0C;
  public static final int DEBUG = 0x0D;
  public static final int PING = 0x0E;
  public static final int CHANGE_USER = 0x11;
  public static final int BINLOG_DUMP = 0x12;
  public static final int REGISTER_REPLICA = 0x15;
  public static final int STMT_PREPARE = 0x16;
  public static final int STMT_EXECUTE = 0x17;
  public static final int STMT_SEND_LONG_DATA = 0x18;
  public static final int STMT_CLOSE = 0x19;
  public static final int STMT_RESET = 0x1A;
  public static final int SET_OPTION = 0x1B;
  public static final int STMT_FETCH = 0x1C;
  public static final int BINLOG_DUMP_GTID = 0x1E;
  public static final int RESET_CONNECTION = 0x1F;
  public static final int STMT_BULK_EXECUTE = 0xFA;

  private CommandCode() {}

  public static boolean readsBinlog(int code) {
    return code == BINLOG_DUMP || code == BINLOG_DUMP_GTID;
  }

  /** Where there is none, a client would take an error for the answer to its next command. */
  public static boolean hasAnswer(int code) {
    return code != STMT_CLOSE && code != STMT_SEND_LONG_DATA;
  }
}
