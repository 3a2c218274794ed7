package dev.keepopen.server.files;

import com.google.common.base.Ascii;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;

/** Puts exceptions into words for a user. */
public final class Failures {
  private Failures() {}

  /** The option is the one that would choose another address. */
  public static IOException cannotListen(SocketAddress address, String option, Throwable cause) {
    String where =
        address instanceof InetSocketAddress inet
            ? NetUtil.toSocketAddressString(inet)
            : address.toString();
    String reason = describe(cause);
    return new IOException(
        "cannot listen on %s (%s): %s%s"
            .formatted(
                where, option, Ascii.toLowerCase(reason.substring(0, 1)), reason.substring(1)),
        cause);
  }

  /** One line. For the commonest file errors the JDK's own message is the bare path. */
  public static String describe(Throwable failure) {
    if ((failure instanceof ExecutionException || failure instanceof CompletionException)
        && failure.getCause() != null) {
      return describe(failure.getCause());
    }
    String message = failure.getMessage();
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
