package dev.keepopen.server.files;

import dev.keepopen.session.SqlException;
import dev.keepopen.session.engine.ServiceLink;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;

/** Puts exceptions into words for a user. */
public final class Failures {
  private Failures() {}

  /** One line. For the commonest file errors the JDK's own message is the bare path. */
  public static String describe(Throwable failure) {
    if ((failure instanceof ExecutionException || failure instanceof CompletionException)
        && failure.getCause() != null) {
      return describe(failure.getCause());
    }
    String message =
        failure instanceof SqlException
            ? ServiceLink.detail(failure).toString()
            : failure.getMessage();
    if (failure instanceof NoSuchFileException) {
      message += ": no such file or directory";
    } else if (failure instanceof AccessDeniedException) {
      message += ": permission denied";
    } else if (failure instanceof FileAlreadyExistsException) {
      message += ": a file of that name is in the way";
    }
    return message == null
        ? failure.toString()
        : message
            .strip()
            .replaceAll("\\s*\\R\\s*", " ")
            .replaceFirst("^\\w+\\(\\.\\.\\) failed[^:]*: ", ""); // Netty names the system call.
  }
}
