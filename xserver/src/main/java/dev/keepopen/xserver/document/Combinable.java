package dev.keepopen.xserver.document;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import org.jspecify.annotations.Nullable;

/** A request that can share one statement with others like it, if they arrive together. */
public sealed interface Combinable permits Lookup, Addition {
  /** Null for any other message. */
  static @Nullable Combinable of(@Nullable Message message) {
    Lookup lookup = Lookup.of(message);
    return lookup != null ? lookup : Addition.of(message);
  }

  /**
   * Whether a shared statement's error is the first request's answer, and no reason to go singly.
   */
  static boolean endsRun(SqlError error) {
    // These took their time, and would take it again for each request.
    return error.code() == ErrorCode.INTERRUPTED.code() || error.sqlState().startsWith("08");
  }

  MysqlxCrud.Collection collection();

  default boolean combinesWith(Combinable other) {
    return getClass().equals(other.getClass()) && collection().equals(other.collection());
  }
}
