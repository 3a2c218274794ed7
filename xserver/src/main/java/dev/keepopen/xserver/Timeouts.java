package dev.keepopen.xserver;

import dev.keepopen.session.variables.GlobalVariables;
import dev.keepopen.session.variables.SessionVariables;
import io.netty.channel.EventLoop;
import java.util.concurrent.TimeUnit;

/** The one thing that a connection waits for at a time, and how long it waits. */
final class Timeouts {
  private static final long LINGER_SECONDS = 2;

  private final Deadline deadline;
  private final Runnable onSilence;
  private final Runnable abort;
  private final long loginDue;

  // Copies, so that a closed session's values go on counting for its idle connection.
  private long waitSeconds;
  private long readSeconds;
  private long writeSeconds;

  private long lastActivity = System.nanoTime();
  private boolean awaitsWrite;

  /**
   * @param onSilence runs when a request, or the rest of one, does not come
   * @param abort runs when the client does not log in, read or close
   */
  Timeouts(EventLoop loop, GlobalVariables globals, Runnable onSilence, Runnable abort) {
    deadline = new Deadline(loop);
    this.onSilence = onSilence;
    this.abort = abort;
    loginDue = after(lastActivity, globals.get(XVariables.CONNECT_TIMEOUT));
    follow(globals.newSession());
  }

  void follow(SessionVariables variables) {
    waitSeconds = variables.get(XVariables.WAIT_TIMEOUT);
    readSeconds = variables.get(XVariables.READ_TIMEOUT);
    writeSeconds = variables.get(XVariables.WRITE_TIMEOUT);
  }

  /** Bytes came, or a request was answered. */
  void noteActivity() {
    lastActivity = System.nanoTime();
  }

  /** The client took some bytes. */
  void noteWritten() {
    if (awaitsWrite) {
      noteActivity();
      deadline.set(after(lastActivity, writeSeconds), abort);
    }
  }

  void awaitLogin() {
    await(loginDue, abort);
  }

  void awaitRequest(boolean begun) {
    await(after(lastActivity, begun ? readSeconds : waitSeconds), onSilence);
  }

  void awaitWrite() {
    if (!awaitsWrite) {
      awaitsWrite = true;
      noteWritten();
    }
  }

  /** The engine is at work, which may take as long as it likes. */
  void awaitNothing() {
    awaitsWrite = false;
    deadline.clear();
  }

  /** Waits for the client to close its half of the connection. */
  void linger() {
    await(after(System.nanoTime(), LINGER_SECONDS), abort);
  }

  void cancel() {
    awaitsWrite = false;
    deadline.cancel();
  }

  private void await(long due, Runnable action) {
    awaitsWrite = false;
    deadline.set(due, action);
  }

  private static long after(long time, long seconds) {
    return time + TimeUnit.SECONDS.toNanos(seconds);
  }
}
