package dev.keepopen.xclient;

import dev.keepopen.proto.Mysqlx;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An error from the server, or one of the client's own with the code that MySQL's clients use. */
public final class XException extends RuntimeException {
  public static final int CANNOT_CONNECT = 2003;
  public static final int CONNECTION_LOST = 2013;
  public static final int TLS_FAILED = 2026;
  public static final int MALFORMED_REPLY = 2027;

  private static final long serialVersionUID = 1;

  private final int code;
  private final String sqlState;
  private final boolean fatal;

  private XException(
      int code, String sqlState, String message, boolean fatal, @Nullable Throwable cause) {
    super(message, cause);
    this.code = code;
    this.sqlState = sqlState;
    this.fatal = fatal;
  }

  static XException of(Mysqlx.Error error) {
    boolean fatal = error.getSeverity() == Mysqlx.Error.Severity.FATAL;
    return new XException(error.getCode(), error.getSqlState(), error.getMsg(), fatal, null);
  }

  static XException fatal(int code, String message) {
    return fatal(code, message, null);
  }

  static XException fatal(int code, String message, @Nullable Throwable cause) {
    return new XException(code, "HY000", message, true, cause);
  }

  /** What a future failed with, without the wrapper that dependent futures add. */
  static Throwable unwrap(Throwable failure) {
    return failure instanceof CompletionException && failure.getCause() != null
        ? failure.getCause()
        : failure;
  }

  /** Recovers with the fallback from a refusal that has one of the codes, and from nothing else. */
  static <T> CompletableFuture<T> recover(
      CompletableFuture<T> attempt, Set<Integer> codes, Supplier<CompletableFuture<T>> fallback) {
    return attempt.exceptionallyCompose(
        failure ->
            unwrap(failure) instanceof XException error
                    && !error.fatal
                    && codes.contains(error.code)
                ? fallback.get()
                : CompletableFuture.failedFuture(failure));
  }

  public int code() {
    return code;
  }

  public String sqlState() {
    return sqlState;
  }

  /** Whether the connection ended with this error. */
  public boolean isFatal() {
    return fatal;
  }
}
