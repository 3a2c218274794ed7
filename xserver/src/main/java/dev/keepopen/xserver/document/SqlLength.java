package dev.keepopen.xserver.document;

import dev.keepopen.sql.Heap;
import dev.keepopen.sql.json.JsonError;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Bounds one statement's SQL while it is being built. MariaDB's SQL repeats operands and a
 * placeholder can be used any number of times, so a small message could otherwise fill the heap.
 */
final class SqlLength {
  private static final int MOST_GROWTH = 8 << 20;
  private static final int CHARACTERS_PER_BYTE = 32;

  private final long limit;
  private long length;

  /** The size is that of the message with its arguments, in bytes. */
  SqlLength(long messageSize) {
    limit =
        Math.min(MOST_GROWTH + CHARACTERS_PER_BYTE * messageSize, Heap.share(64) + 2 * messageSize);
  }

  String count(Supplier<String> builder) {
    return count(builder, sql -> sql);
  }

  /** Builds a piece, which from then on counts in place of the pieces that it was made of. */
  <T> T count(Supplier<T> builder, Function<T, String> sql) {
    long before = length;
    T piece = builder.get();
    length = before + sql.apply(piece).length();
    if (length > limit) {
      throw JsonError.ENGINE_LIMIT.exception(
          "The expression is too complex for the engine's SQL, which would exceed "
              + limit
              + " characters");
    }
    return piece;
  }
}
