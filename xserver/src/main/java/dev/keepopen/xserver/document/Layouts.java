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
import org.jspecify.annotations.Nullable;

/**
 * Remembers tables' layouts for a moment. SQL and other servers change tables unseen: an index that
 * came is used once the entry has expired, and one that went fails the statement, which the caller
 * then repeats. Safe to use from any thread.
 */
final class Layouts {
  private static final Duration LIFETIME = Duration.ofSeconds(2);
  private static final int MOST_ENTRIES = 10_000;

  /** Privileges decide which columns an account sees. */
  private record Key(@Nullable String user, @Nullable String schema, String name) {}

  private final Cache<Key, TableLayout> known =
      CacheBuilder.newBuilder().expireAfterWrite(LIFETIME).maximumSize(MOST_ENTRIES).build();

  @Nullable TableLayout remembered(TableName table, Request request) {
    return known.getIfPresent(key(table, request));
  }

  /** A table that cannot be described is left for the statement itself to stumble over. */
  CompletableFuture<TableLayout> load(TableName table, Request request) {
    Key key = key(table, request);
    known.invalidate(key);
    return describe(table, request)
        .thenApply(
            columns -> {
              TableLayout layout = TableLayout.of(columns, request.syntax().mariaDb());
              known.put(key, layout);
              return layout;
            })
        .exceptionallyCompose(
            failure ->
                isAboutTable(failure)
                    ? completedFuture(TableLayout.UNKNOWN)
                    : failedFuture(failure));
  }

  private static boolean isAboutTable(Throwable failure) {
    return ErrorCode.unwrap(failure) instanceof SqlException sql
        && sql.error().sqlState().startsWith("42");
  }

  static CompletableFuture<List<TextRow>> describe(TableName table, Request request) {
    return Statements.query("SHOW COLUMNS FROM " + table.sql(), request);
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
