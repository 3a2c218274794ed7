package dev.keepopen.session.engine;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.TextRow;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Reads from an engine as the service account. Futures complete on any thread. */
public interface ServiceQueries {
  /** The rows of a statement that does no harm if it runs twice. */
  CompletableFuture<List<TextRow>> query(Bytes sql);

  default CompletableFuture<List<TextRow>> query(String sql) {
    return query(Bytes.utf8(sql));
  }
}
