package dev.keepopen.server.client;

import dev.keepopen.server.files.Failures;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.xclient.XException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** A server's error, or a lost connection, from either client. */
public final class ServerFailure extends IOException {
  private static final long serialVersionUID = 1;

  private final int code;
  private final String sqlState;
  private final String text;

  private ServerFailure(int code, String sqlState, String text) {
    super(format(code, sqlState, "", text));
    this.code = code;
    this.sqlState = sqlState;
    this.text = text;
  }

  /** Waits, and turns either client's failures into checked ones. */
  public static <T> T await(CompletableFuture<T> future) throws IOException {
    try {
      return future.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof ServerFailure failure) {
        throw failure;
      } else if (e.getCause() instanceof XException error) {
        throw new ServerFailure(error.code(), error.sqlState(), String.valueOf(error.getMessage()));
      } else if (e.getCause() instanceof SqlException failure) {
        SqlError error = failure.error();
        throw new ServerFailure(error.code(), error.sqlState(), error.message().toString());
      } else if (e.getCause() instanceof UncheckedIOException failure) {
        throw ofOutput(failure);
      }
      throw new IOException(Failures.describe(e), e);
    }
  }

  public static IOException ofOutput(UncheckedIOException failure) {
    return new IOException(
        "cannot write the output: " + Failures.describe(Objects.requireNonNull(failure.getCause())),
        failure);
  }

  /** Fails one statement, with the code that the {@code mysql} client gives. */
  public static ServerFailure ofLocalFile(String text) {
    return new ServerFailure(2, "HY000", text);
  }

  public int code() {
    return code;
  }

  /** As the {@code mysql} client reports an error in a script. The file may be empty. */
  public String atLine(String file, long line) {
    return format(code, sqlState, " at line " + line + (file.isEmpty() ? "" : " in " + file), text);
  }

  private static String format(int code, String sqlState, String place, String text) {
    return "ERROR " + code + " (" + sqlState + ")" + place + ": " + text;
  }
}
