package dev.keepopen.session;

import java.util.List;

/**
 * Receives the answer to one command, on the session's event loop.
 *
 * <p>Each result is either {@link #ok}, or {@link #columns}, any number of {@link #row}s and {@link
 * #endRows}. Another result follows while the completion says so. {@link #error} can come at any
 * point and ends the answer. {@link #done} always comes last.
 */
public interface ResultSink {
  /**
   * Starts a result with rows.
   *
   * @param status has {@link ServerStatus#OUT_PARAMETERS} for a procedure's OUT values, and {@link
   *     ServerStatus#CURSOR_EXISTS} if the rows have to be fetched
   */
  void columns(List<Column> columns, ServerStatus status);

  /** One whole row; a row that the engine cut short is never delivered. */
  void row(Row row);

  /** Ends a result with rows, or one fetch from a cursor. */
  void endRows(Completion completion);

  /** A result without rows. */
  void ok(Completion completion);

  void error(SqlError error);

  /** The answer is complete. Called exactly once, also for commands that have no answer. */
  void done();

  /** The answer to {@link Command.Prepare}. */
  default void prepared(Prepared statement) {}

  /** The answer to {@link Command.Statistics}. */
  default void statistics(Bytes text) {}

  /**
   * A login's proof cannot be checked, but one by another method could. The session is unchanged.
   *
   * @param denial what to tell a client that cannot be asked again
   */
  default void needsProof(Proof.Method method, SqlError denial) {
    error(denial);
  }

  /** LOAD DATA LOCAL wants the named file of the client. By default it gets an empty one. */
  default void requestFile(Bytes name, FileUpload upload) {
    upload.finish();
  }

  /** The engine has sent all it has for now, so what the sink holds back should go out. */
  default void flush() {}

  /** False pauses reading from the engine; rows already read still arrive. */
  default boolean isReady() {
    return true;
  }

  /** Runs the task once, when {@link #isReady} is true again. */
  default void whenReady(Runnable resume) {
    resume.run();
  }
}
