package dev.keepopen.server.options;

/** A mistake in an option file. The message starts with the file's name. */
public final class OptionFileException extends RuntimeException {
  private static final long serialVersionUID = 1;

  OptionFileException(String message) {
    super(message);
  }
}
