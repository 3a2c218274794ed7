package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.base.Ascii;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Remembers tables' layouts for a moment. SQL and other servers change tables unseen: an index that
 * came is used once the entry has expired, and one that went fails the statement, which the caller
 * then repeats. Safe to use from any thread.
 */
final class Layouts {
  private static final long LIFETIME_NANOS = Duration.ofSeconds(2).toNanos();
  private static final int MOST_ENTRIES = 10_000;

  /** Privileges decide which columns an account sees. */
  private record Key(@Nullable String user, @Nullable String schema, String name) {}

  /**
   * @param due the {@link System#nanoTime} from which it is to be read again
   */
  private record Entry(TableLayout layout, AtomicLong due) {}

  private final Cache<Key, Entry> known =
      CacheBuilder.newBuilder().maximumSize(MOST_ENTRIES).build();

  /**
   * Null tells the caller to {@link #load}. Of many callers, only one is told to renew an entry.
   */
  @Nullable TableLayout remembered(TableName table, Request request) {
    Entry entry = known.getIfPresent(key(table, request));
    if (entry == null) {
      return null;
    }
    long now = System.nanoTime();
    long due = entry.due.get();
    return now - due >= 0 && entry.due.compareAndSet(due, now + LIFETIME_NANOS)
        ? null
        : entry.layout;
  }

  /** False also for a layout that is due to be read again. */
  boolean isKnownToHaveId(TableName table, Request request) {
    Entry entry = known.getIfPresent(key(table, request));
    return entry != null && System.nanoTime() - entry.due.get() < 0 && entry.layout.hasId();
  }

  /** A table that cannot be described is left for the statement itself to stumble over. */
  CompletableFuture<TableLayout> load(TableName table, Request request) {
    Key key = key(table, request);

    return describe(table, request)
        .thenApply(
            columns -> {
              TableLayout layout = TableLayout.of(columns, request.syntax().mariaDb());
              known.put(key, new Entry(layout, new AtomicLong(System.nanoTime() + LIFETIME_NANOS)));
              return layout;
            })
        .exceptionallyCompose(
            failure -> {
              known.invalidate(key);
              return isAboutTable(failure)
                  ? completedFuture(TableLayout.UNKNOWN)
                  : failedFuture(failure);
            });
  }

  private static boolean isAboutTable(Throwable failure) {
    return ErrorCode.unwrap(failure) instanceof SqlException sql
        && sql.error().sqlState().startsWith("42");
  }

  static CompletableFuture<List<TextRow>> describe(TableName table, Request request) {
    return Statements.query("SHOW FULL COLUMNS FROM " + table.sql(), request);
  }

  /** Runs an admin command's last statement, which changes the table. */
  CompletableFuture<Reply> change(TableName table, String sql, Request request) {
    return Statements.query(sql, request)
        .thenApply(
            none -> {
              forget(table);
              return Reply.DONE;
            });
  }

  CompletableFuture<Reply> alter(TableName table, List<String> clauses, Request request) {
    return clauses.isEmpty()
        ? completedFuture(Reply.DONE)
        : change(table, "ALTER TABLE " + table.sql() + " " + String.join(",", clauses), request);
  }

  /** For after a change to a table of this name. */
  void forget(TableName table) {
    known.asMap().keySet().removeIf(key -> Ascii.equalsIgnoreCase(key.name, table.name()));
  }

  private static Key key(TableName table, Request request) {
    String schema = table.schema().isEmpty() ? request.session().schema() : table.schema();
    return new Key(request.session().user(), schema, table.name());
  }
}
