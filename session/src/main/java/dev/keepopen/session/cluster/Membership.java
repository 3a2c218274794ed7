package dev.keepopen.session.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.base.Strings;
import com.google.common.collect.ImmutableList;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.session.Command;
import dev.keepopen.session.Result;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.ServiceQueries;
import dev.keepopen.session.operations.NodeReport;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * What a node says of its place in the cluster.
 *
 * @param outOfSync why its data cannot be trusted; null if it can
 * @param synchronous the cluster itself keeps several writers consistent
 * @param replicating it is applying another node's changes
 */
public record Membership(
    @Nullable String outOfSync,
    boolean readOnly,
    boolean galera,
    boolean synchronous,
    boolean replicating,
    Gtids gtids) {
  /** A node that has no others beside it is never asked. */
  static final Membership ALONE = new Membership(null, false, false, false, false, Gtids.NONE);

  static final String READ_ONLY = NodeReport.READ_ONLY;

  private static final String SYNCED = "4";

  /** Every query gives names and values. */
  static final ImmutableList<Command> QUERIES =
      ImmutableList.of(
          new Command.Query(
              "SHOW GLOBAL VARIABLES WHERE Variable_name IN ('read_only', 'innodb_read_only',"
                  + " 'wsrep_on', 'wsrep_provider', 'group_replication_group_name', 'log_bin',"
                  + " 'gtid_mode', 'gtid_domain_id')"),
          new Command.Query(
              "SHOW GLOBAL STATUS WHERE Variable_name IN ('wsrep_cluster_status',"
                  + " 'wsrep_local_state', 'wsrep_local_state_comment', 'Slave_running')"));

  private static final String GROUP =
      """
      SELECT IF(member_id = @@server_uuid, 'group_self', CONCAT('group_member ', member_id)),
        CONCAT(member_state, ' ', member_role)
      FROM performance_schema.replication_group_members\
      """;

  /** MySQL 8 has no such status variable. */
  private static final String CHANNELS =
      """
      SELECT 'Slave_running',
        IF(MIN(c.service_state = 'ON' AND a.service_state = 'ON'), 'ON', 'OFF')
      FROM performance_schema.replication_connection_status c
      JOIN performance_schema.replication_applier_status a USING (channel_name)\
      """;

  /** Takes the answers to {@link #QUERIES}, and asks the questions that they raise. */
  static CompletableFuture<Membership> read(List<Result> answers, ServiceQueries service) {
    Map<String, String> facts = new HashMap<>();
    answers.forEach(answer -> add(answer.rows(), facts));
    if (facts.containsKey("Slave_running") && !isInGroup(facts)) {
      return completedFuture(of(facts));
    }
    // An account that may not read these tables finds a node neither online nor replicating.
    return service
        .query(isInGroup(facts) ? GROUP : CHANNELS)
        .exceptionallyCompose(
            failure ->
                Cluster.isNodeFailure(failure) ? failedFuture(failure) : completedFuture(List.of()))
        .thenApply(rows -> of(add(rows, facts)));
  }

  @CanIgnoreReturnValue
  private static Map<String, String> add(List<TextRow> rows, Map<String, String> facts) {
    rows.forEach(row -> facts.put(row.string(0), Strings.nullToEmpty(row.string(1))));
    return facts;
  }

  static Membership of(Map<String, String> facts) {
    boolean readOnly =
        !facts.getOrDefault("read_only", "OFF").equals("OFF")
            || facts.getOrDefault("innodb_read_only", "OFF").equals("ON");
    Gtids gtids = Gtids.of(facts);
    // In Percona XtraDB Cluster, wsrep_on is no global variable.
    if (!facts.getOrDefault("wsrep_provider", "none").matches("(?i)(none)?")
        && !"OFF".equals(facts.get("wsrep_on"))) {
      return new Membership(galeraProblem(facts), readOnly, true, true, true, gtids);
    }
    if (isInGroup(facts)) {
      boolean primary = facts.getOrDefault("group_self", "").endsWith(" PRIMARY");
      return new Membership(groupProblem(facts), readOnly || !primary, false, true, true, gtids);
    }
    boolean replicating = "ON".equals(facts.get("Slave_running"));
    return new Membership(null, readOnly, false, false, replicating, gtids);
  }

  private static boolean isInGroup(Map<String, String> facts) {
    return !facts.getOrDefault("group_replication_group_name", "").isEmpty();
  }

  private static @Nullable String galeraProblem(Map<String, String> facts) {
    if (!"Primary".equals(facts.get("wsrep_cluster_status"))) {
      return "not in the primary component";
    }
    return SYNCED.equals(facts.get("wsrep_local_state"))
        ? null
        : "not synced: " + facts.get("wsrep_local_state_comment");
  }

  private static @Nullable String groupProblem(Map<String, String> facts) {
    if (!facts.getOrDefault("group_self", "").startsWith("ONLINE ")) {
      return "not online in its replication group";
    }
    List<String> members =
        facts.keySet().stream()
            .filter(name -> name.equals("group_self") || name.startsWith("group_member "))
            .map(facts::get)
            .toList();
    long reachable = members.stream().filter(state -> !state.startsWith("UNREACHABLE")).count();
    return 2 * reachable > members.size() ? null : "not in the majority of its replication group";
  }

  /** Why it is no writer; null if it can be one. */
  @Nullable String problem() {
    return outOfSync != null ? outOfSync : readOnly ? READ_ONLY : null;
  }
}
