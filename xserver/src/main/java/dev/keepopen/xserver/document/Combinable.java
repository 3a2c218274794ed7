package dev.keepopen.xserver.document;

import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.errors.ErrorCode;
import org.jspecify.annotations.Nullable;

/** A request that can share a statement or a commit with others, if they arrive together. */
public sealed interface Combinable permits Lookup, Addition, Change {
  /** Null for any other message. */
  static @Nullable Combinable of(@Nullable Message message) {
    Combinable found = Lookup.of(message);
    found = found != null ? found : Addition.of(message);
    return found != null ? found : Change.of(message);
  }

  /**
   * Whether a shared statement's error is the first request's answer, and no reason to go singly.
   */
  static boolean endsRun(SqlError error) {
    // These took their time, and would take it again for each request.
    return error.code() == ErrorCode.INTERRUPTED.code() || error.sqlState().startsWith("08");
  }

  Message message();

  MysqlxCrud.Collection collection();

  /** Whether it can be part of a run that starts with the given one. */
  boolean combinesWith(Combinable first);
}
