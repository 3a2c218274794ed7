package dev.keepopen.xserver.request;

import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * What Prepare made of a message. The connection keeps it under the client's id, and runs it for
 * Prepare.Execute and Cursor.Open. It need not be prepared in the engine.
 */
public interface PreparedStatement {
  /**
   * Runs the statement through {@link Request#stream}.
   *
   * @param arguments Execute's; one that is missing is {@link XError#MISSING_PLACEHOLDER_ARGUMENT}
   */
  CompletableFuture<Reply> execute(List<Scalar> arguments, Request request);

  /** Frees what it holds in the session. Not called when a reset or the session's end did that. */
  default void close(Request request) {}
}
