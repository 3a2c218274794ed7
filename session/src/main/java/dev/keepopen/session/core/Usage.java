package dev.keepopen.session.core;

import dev.keepopen.session.SqlError;

/** What one command has used so far. */
final class Usage {
  private long rows;
  private int error;
  private long waitNanos;
  private long waitingSince;
  private boolean waiting;

  void addRows(long count) {
    rows += count;
  }

  void failed(SqlError failure) {
    error = error == 0 ? failure.code() : error;
  }

  /** Says whether it is waiting for a link. The clock is read only when that changes. */
  void setWaiting(boolean now) {
    if (now != waiting) {
      long time = System.nanoTime();
      waitNanos += waiting ? time - waitingSince : 0;
      waitingSince = time;
      waiting = now;
    }
  }

  /** Those returned and those changed. */
  long rows() {
    return rows;
  }

  /** The code, or 0. */
  int error() {
    return error;
  }

  long waitNanos() {
    return waitNanos;
  }
}
