package dev.keepopen.session.core;

import dev.keepopen.session.accounts.Privileges;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.sql.SqlBuilder;
import java.util.concurrent.CompletableFuture;

/** What the service account can tell about a table's triggers. Futures complete on any thread. */
public final class Triggers {
  private final Cluster cluster;

  Triggers(Cluster cluster) {
    this.cluster = cluster;
  }

  /** True also if there is no telling. */
  public CompletableFuture<Boolean> mayExistOn(String schema, String table) {
    SqlBuilder sql =
        cluster
            .engine()
            .standardSyntax()
            .builder()
            .sql("SELECT 1 FROM information_schema.triggers");
    sql.sql(" WHERE event_object_schema = ").string(schema);
    sql.sql(" AND event_object_table = ").string(table);
    return cluster
        .query(sql.build())
        .thenCombine(
            Privileges.serviceHas("TRIGGER", cluster),
            (seen, seesAll) -> !seen.isEmpty() || !seesAll)
        .exceptionally(failure -> true);
  }
}
