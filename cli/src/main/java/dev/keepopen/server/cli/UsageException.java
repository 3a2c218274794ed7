package dev.keepopen.server.cli;

/** The user asked for something that cannot be understood. The exit status is 2. */
final class UsageException extends RuntimeException {
  private static final long serialVersionUID = 1;

  UsageException(String message) {
    super(message);
  }
}
