package dev.keepopen.server;

/** A server could not start, and left nothing running. The message is one line for a user. */
public final class StartupException extends RuntimeException {
  private static final long serialVersionUID = 1;

  StartupException(String message, Throwable cause) {
    super(message, cause);
  }
}
