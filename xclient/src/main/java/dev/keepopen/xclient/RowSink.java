package dev.keepopen.xclient;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Receives a reply's rows as they arrive, on the connection's event loop. If a method throws, the
 * request fails with that exception and the rest of its rows are skipped.
 */
@FunctionalInterface
public interface RowSink {
  /** Starts a result set. A procedure can return several. */
  default void columns(List<Column> columns) {}

  void row(Row row);

  /** Ends a result set. One that an error cuts short has no end. */
  default void endRows() {}

  /**
   * Asked after each row. A stage that is not null stops the connection from reading until it
   * completes, and so makes the server wait.
   */
  default @Nullable CompletableFuture<?> pause() {
    return null;
  }
}
