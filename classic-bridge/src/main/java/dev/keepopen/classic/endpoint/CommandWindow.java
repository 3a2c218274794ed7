package dev.keepopen.classic.endpoint;

import dev.keepopen.classic.wire.CommandCode;
import dev.keepopen.session.SqlError;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** The commands that a client has sent without waiting, behind the one that is being answered. */
final class CommandWindow {
  /** Those that are read ahead are outside the connection's memory claim. */
  static final int LONGEST = 8 * 1024;

  private final Deque<Integer> codes = new ArrayDeque<>(0);
  private @Nullable SqlError refusal;

  static boolean isStatement(int code) {
    return code == CommandCode.QUERY || code == CommandCode.STMT_EXECUTE;
  }

  /** The session has it now. */
  void add(int code) {
    codes.addLast(code);
  }

  /** It could not be decoded, which its client is told in turn. No other is read until then. */
  void addRefused(int code, SqlError error) {
    codes.addLast(code);
    refusal = error;
  }

  boolean isOpen() {
    return refusal == null;
  }

  boolean isEmpty() {
    return codes.isEmpty();
  }

  /** The code of the command whose answer comes next. */
  int next() {
    return codes.removeFirst();
  }

  /** The error, if that is the command that was refused. */
  @Nullable SqlError takeRefusal() {
    SqlError due = codes.isEmpty() ? refusal : null;
    refusal = codes.isEmpty() ? null : refusal;
    return due;
  }
}
