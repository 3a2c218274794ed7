package dev.keepopen.session.core;

import dev.keepopen.session.accounts.Privileges;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.sql.SqlBuilder;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/** What the service account can tell about a table's triggers. Futures complete on any thread. */
public final class Triggers {
  private final Cluster cluster;

  Triggers(Cluster cluster) {
    this.cluster = cluster;
  }

  /** Whether it has one whose name fails the test. True also if there is no telling. */
  public CompletableFuture<Boolean> mayExistOn(
      String schema, String table, Predicate<String> harmless) {
    SqlBuilder sql =
        cluster
            .engine()
            .standardSyntax()
            .builder()
            .sql("SELECT trigger_name FROM information_schema.triggers");
    sql.sql(" WHERE event_object_schema = ").string(schema);
    sql.sql(" AND event_object_table = ").string(table);
    return cluster
        .query(sql.build())
        .thenCombine(
            Privileges.serviceHas("TRIGGER", cluster),
            (seen, seesAll) ->
                !seesAll
                    || !seen.stream().allMatch(row -> harmless.test(String.valueOf(row.string(0)))))
        .exceptionally(failure -> true);
  }
}
