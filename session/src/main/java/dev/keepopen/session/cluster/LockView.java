package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.toSet;

import com.google.common.base.Ascii;
import com.google.common.base.Joiner;
import com.google.common.base.Strings;
import com.google.common.collect.Sets;
import dev.keepopen.session.Command;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.engine.ServiceQueries;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** Where an engine tells which locks a connection holds, if it does. */
public enum LockView {
  PERFORMANCE_SCHEMA(
      "SELECT object_type FROM performance_schema.metadata_locks JOIN performance_schema.threads"
          + " ON owner_thread_id = thread_id WHERE processlist_id = ",
      "SELECT object_name FROM performance_schema.metadata_locks JOIN performance_schema.threads ON owner_thread_id = thread_id WHERE object_type LIKE 'USER%' AND lock_status = 'GRANTED' AND processlist_id IN "),
  /** MariaDB's METADATA_LOCK_INFO plug-in. */
  LOCK_INFO(
      "SELECT lock_type FROM information_schema.metadata_lock_info WHERE thread_id = ",
      "SELECT table_schema FROM information_schema.metadata_lock_info WHERE lock_type LIKE 'User%' AND thread_id IN "),
  NONE("", "");

  private final String query;

  private final String namesQuery;

  LockView(String query, String namesQuery) {
    this.namesQuery = namesQuery;
    this.query = query;
  }

  /** The first view in which a lock that the link takes shows up. */
  static CompletableFuture<LockView> probe(ServiceLink service) {
    return PERFORMANCE_SCHEMA
        .works(service)
        .thenCompose(
            works ->
                works
                    ? completedFuture(PERFORMANCE_SCHEMA)
                    : LOCK_INFO.works(service).thenApply(found -> found ? LOCK_INFO : NONE));
  }

  private CompletableFuture<Boolean> works(ServiceLink service) {
    String name = "CONCAT('keepopen ', CONNECTION_ID())";
    return service
        .run(
            List.of(
                new Command.Query("DO GET_LOCK(" + name + ", 0)"),
                new Command.Query(query + "CONNECTION_ID()"),
                new Command.Query("DO RELEASE_LOCK(" + name + ")")))
        .handle(
            (results, failure) -> {
              if (failure != null && Cluster.isNodeFailure(failure)) {
                throw new CompletionException(ErrorCode.unwrap(failure));
              }
              return failure == null && pins(results.get(1).rows()).contains(Pin.NAMED_LOCK);
            });
  }

  /** What an idle connection's locks amount to. */
  CompletableFuture<Set<Pin>> heldBy(long threadId, ServiceQueries service) {
    return this == NONE
        ? completedFuture(Set.of())
        : service.query(query + threadId).thenApply(LockView::pins);
  }

  CompletableFuture<Set<String>> namesHeldBy(Set<Long> threads, ServiceQueries service) {
    return service
        .query(namesQuery + "(" + Joiner.on(", ").join(threads) + ")")
        .thenApply(LockView::names);
  }

  static Set<String> names(List<TextRow> rows) {
    return rows.stream().map(row -> Strings.nullToEmpty(row.string(0))).collect(toSet());
  }

  private static Set<Pin> pins(List<TextRow> locks) {
    return locks.stream()
        .map(row -> Ascii.toUpperCase(Strings.nullToEmpty(row.string(0))))
        .map(type -> type.startsWith("USER") ? Pin.NAMED_LOCK : Pin.TABLE_LOCK)
        .collect(Sets.toImmutableEnumSet());
  }
}
