package dev.keepopen.xclient;

import dev.keepopen.proto.MysqlxNotice;

/** A row of {@code SHOW WARNINGS}, which the server sends with the reply. */
public record Warning(Level level, int code, String message) {
  /** How serious it is. */
  public enum Level {
    NOTE,
    WARNING,
    ERROR
  }

  static Warning of(MysqlxNotice.Warning notice) {
    return new Warning(Level.valueOf(notice.getLevel().name()), notice.getCode(), notice.getMsg());
  }
}
