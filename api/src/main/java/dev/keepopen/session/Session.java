package dev.keepopen.session;

/** One client's state on the server. Its methods must be called on the client's event loop. */
public interface Session {
  /** What {@code CONNECTION_ID()}, the process list and KILL call this session. Never changes. */
  int id();

  /**
   * Runs the command once those before it are done. The first must be {@link Command.LogIn}. The
   * sink may be called before this method returns.
   */
  void execute(Command command, ResultSink sink);

  /** Cancels what is running and rolls back. Commands not yet done fail with error 1317. */
  void close();
}
