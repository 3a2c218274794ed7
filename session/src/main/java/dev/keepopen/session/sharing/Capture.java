package dev.keepopen.session.sharing;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.ImmutableSortedMap;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Result;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.StateChange;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.accounts.AccountRows;
import dev.keepopen.session.cluster.Cluster;
import dev.keepopen.session.cluster.Loan;
import dev.keepopen.session.cluster.Node;
import dev.keepopen.session.engine.Batch;
import dev.keepopen.session.engine.Collation;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.engine.ServiceQueries;
import dev.keepopen.session.engine.VariableValues;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.state.Diagnostics;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.ParseContext;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.state.Trackers;
import dev.keepopen.sql.SqlBuilder;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One reading of an idle session's state. Any statement can reach a routine through a view or a
 * trigger, and trackers miss much, so this asks the engine rather than trusting what it has seen.
 */
final class Capture {
  /** While these differ from their defaults, the link holds more than the value shows. */
  private static final ImmutableSet<String> PINNING_VARIABLES =
      ImmutableSet.of("gtid_next", "optimizer_trace", "profiling", "pseudo_slave_mode");

  /** A new link has these from its login, not from the defaults. */
  private static final ImmutableSet<String> SET_BY_LOGIN =
      ImmutableSet.of(
          "character_set_client",
          "character_set_connection",
          "character_set_results",
          "collation_connection");

  private static final String CLOCK = "CAST(@@timestamp AS BINARY), CAST(SYSDATE(6) AS BINARY)";
  private static final int LOCKED_TABLES_FLAG = 7;

  private final Lease lease;
  private final SessionState state;
  private final Loan loan;
  private final Dialect dialect;
  private final Map<String, String> knownToBeSettable;
  private List<String> userVariableNames = List.of();
  private @Nullable Aftermath aftermath;

  /**
   * @param knownToBeSettable the variables of an earlier snapshot
   */
  Capture(Lease lease, Map<String, String> knownToBeSettable) {
    this.lease = lease;
    this.state = lease.state();
    this.loan = requireNonNull(lease.loan());
    this.dialect = lease.engine().dialect();
    this.knownToBeSettable = knownToBeSettable;
  }

  /** Completes on the session's loop; fails with a PinnedException or a SqlException. */
  CompletableFuture<Snapshot> run() {
    VariableValues defaults = lease.defaults();
    if (defaults == null) {
      return failedFuture(new PinnedException(Set.of(Pin.UNKNOWN)));
    }
    return lookFromOutside().thenCompose(unpinned -> readBasics(defaults));
  }

  /** What has to be put back if the session keeps the link; null if nothing ran on it. */
  @Nullable Aftermath aftermath() {
    return aftermath;
  }

  /** The service account's questions come first, since they disturb nothing. */
  private CompletableFuture<Void> lookFromOutside() {
    Node node = loan.node();
    CompletableFuture<Set<Pin>> locks = node.locksOf(loan.link());
    CompletableFuture<Boolean> account = isAccountUnchanged(lease, node.service());
    CompletableFuture<List<TextRow>> names =
        dialect.isMariaDb()
            ? completedFuture(List.of())
            : node.service().query(dialect.userVariablesQuery(loan.link().threadId()));
    return CompletableFuture.allOf(locks, account, names)
        .whenCompleteAsync((all, failure) -> {}, lease.loop())
        .thenRun(
            () -> {
              if (!locks.join().isEmpty()) {
                throw new PinnedException(locks.join());
              }
              PinnedException.throwIf(!account.join(), Pin.ACCOUNT);
              userVariableNames = firstColumn(names.join());
            });
  }

  /**
   * The earlier snapshot of a session that has run nothing since, unless its account has changed.
   * The question goes to the cluster, because the session may be leaving a node that is down.
   */
  static CompletableFuture<Snapshot> confirm(Snapshot earlier, Lease lease, Cluster cluster) {
    return isAccountUnchanged(lease, cluster)
        .exceptionally(unknown -> true)
        .thenApplyAsync(
            unchanged -> {
              PinnedException.throwIf(!unchanged, Pin.ACCOUNT);
              return earlier;
            },
            lease.loop());
  }

  private static CompletableFuture<Boolean> isAccountUnchanged(
      Lease lease, ServiceQueries service) {
    return AccountRows.isUnchanged(lease.profile().identity().account(), service, lease.engine());
  }

  /** Every value is asked for as binary, which the session's character sets leave alone. */
  private CompletableFuture<Snapshot> readBasics(VariableValues defaults) {
    Batch batch = lease.batch();
    CompletableFuture<Result> warnings = batch.add("SHOW WARNINGS LIMIT 65535");
    CompletableFuture<Result> counts =
        batch.add(
            "SELECT CAST(FOUND_ROWS() AS BINARY), CAST(@@warning_count AS BINARY),"
                + (" CAST(@@error_count AS BINARY), " + CLOCK + " LIMIT 1"));
    CompletableFuture<Result> trackers = batch.add(Aftermath.NO_CHANGE);
    CompletableFuture<Result> values =
        batch.add(
            ("SELECT " + defaults.catalog().expression() + " v, CAST(CURRENT_ROLE() AS BINARY),")
                + (" CAST(LAST_INSERT_ID() AS BINARY), " + CLOCK + ", CURRENT_USER() LIMIT 1"));
    CompletableFuture<Result> names =
        dialect.isMariaDb() ? batch.add(dialect.userVariablesQuery(loan.link().threadId())) : null;
    HiddenState hidden = state.footprint().isSuspect() ? new HiddenState(lease, batch) : null;
    return batch
        .send()
        .thenCompose(
            answered -> {
              state.observe(warnings.join().completion());
              TextRow first = counts.join().rows().get(0);
              Aftermath found = readAftermath(warnings.join(), first, trackers.join().completion());
              if (names != null) {
                userVariableNames = firstColumn(names.join().rows());
              }
              return readDetails(defaults, first, values.join().rows().get(0), found, hidden);
            });
  }

  private Aftermath readAftermath(Result warnings, TextRow counts, Completion flushed) {
    Trackers trackers = state.trackers();
    flushed.changes(StateChange.Type.TRANSACTION_STATE).forEach(trackers::record);
    flushed.changes(StateChange.Type.TRANSACTION_CHARACTERISTICS).forEach(trackers::record);
    boolean inTransaction =
        flushed.status().has(ServerStatus.IN_TRANSACTION)
            || !trackers.transactionState().startsWith("_");

    Diagnostics diagnostics = state.diagnostics();
    Diagnostics.Conditions conditions = diagnostics.conditions();
    if (warnings.rows().isEmpty()) {
      conditions = null;
    } else if (conditions == null) {
      conditions =
          new Diagnostics.Conditions(warnings.rows(), counts.longValue(1), counts.longValue(2));
    }
    List<String> next =
        Splitter.on(';')
            .trimResults()
            .splitToStream(trackers.transactionCharacteristics())
            .filter(statement -> !inTransaction && statement.startsWith("SET TRANSACTION"))
            .toList();
    Aftermath found = new Aftermath(diagnostics.foundRows(counts.longValue(0)), conditions, next);
    aftermath = found;
    PinnedException.throwIf(
        trackers.transactionState().startsWith("L", LOCKED_TABLES_FLAG), Pin.TABLE_LOCK);
    PinnedException.throwIf(inTransaction, Pin.TRANSACTION);
    return found;
  }

  private CompletableFuture<Snapshot> readDetails(
      VariableValues defaults,
      TextRow first,
      TextRow second,
      Aftermath found,
      @Nullable HiddenState hidden) {
    VariableValues values = defaults.catalog().parse(requireNonNull(second.bytes(0)));
    Map<String, String> literals = new HashMap<>(values.differencesFrom(defaults, SET_BY_LOGIN));
    String names = namesFor(second.columns().get(5), values.get("character_set_results"));
    if (names != null) {
      literals.remove("character_set_results");
    }
    ImmutableSortedMap<String, String> variables = ImmutableSortedMap.copyOf(literals);
    PinnedException.throwIf(
        !Collections.disjoint(variables.keySet(), PINNING_VARIABLES), Pin.VARIABLES);
    // Trackers leave collations out, and MariaDB's can miss what a failed routine set.
    for (String name : ParseContext.VARIABLES) {
      state.variableChanged(name, values.get(name).intern());
    }
    boolean clockStands =
        Objects.equals(first.bytes(3), second.bytes(3))
            && !Objects.equals(first.bytes(4), second.bytes(4));

    Batch batch = lease.batch();
    CompletableFuture<List<String>> userVariables =
        UserVariables.read(userVariableNames, state.syntax(), batch);
    CompletableFuture<Void> unpinned =
        CompletableFuture.allOf(
            trySetting(variables, batch),
            checkNamedLocks(batch),
            hidden == null ? completedFuture(null) : hidden.check(batch));
    return batch
        .send()
        .thenCompose(answered -> unpinned)
        .thenCompose(free -> UserVariables.checkLiterals(userVariables.join(), lease))
        .thenApply(
            free ->
                new Snapshot(
                    defaults,
                    names,
                    variables,
                    second.string(1),
                    userVariables.join(),
                    requireNonNull(second.string(2)),
                    clockStands ? second.string(3) : null,
                    Long.parseLong(values.get("wait_timeout")),
                    found));
  }

  /**
   * SET NAMES also gives results a collation. It shows only in the metadata of text columns, and no
   * other statement sets it.
   */
  private @Nullable String namesFor(Column text, String resultSet) {
    Collation collation = lease.engine().collations().find(text.collationId());
    return collation != null
            && collation.characterSetName().equals(resultSet)
            && !collation.isWide()
        ? collation.asNames()
        : null;
  }

  /** A routine may have set what the account itself cannot, and some values cannot be set. */
  private CompletableFuture<?> trySetting(Map<String, String> variables, Batch batch) {
    if (knownToBeSettable.entrySet().containsAll(variables.entrySet())
        || SET_BY_LOGIN.containsAll(variables.keySet())) {
      return completedFuture(null);
    }
    return batch
        .add("SET " + Snapshot.assignments(variables))
        .handle(
            (set, failure) -> {
              PinnedException.throwIf(failure != null, Pin.VARIABLES);
              return null;
            });
  }

  private CompletableFuture<?> checkNamedLocks(Batch batch) {
    Set<Bytes> names = state.footprint().lockNames();
    if (names.isEmpty()) {
      return completedFuture(null);
    }
    SqlBuilder sql = state.syntax().builder().sql("SELECT 1 FROM DUAL WHERE CONNECTION_ID() IN (0");
    names.forEach(name -> sql.sql(", IS_USED_LOCK(").sql(name).sql(")"));
    return batch
        .add(sql.sql(") LIMIT 1").build())
        .thenAccept(
            held -> {
              PinnedException.throwIf(!held.rows().isEmpty(), Pin.NAMED_LOCK);
              names.clear();
            });
  }

  private static List<String> firstColumn(List<TextRow> rows) {
    return rows.stream().map(row -> Strings.nullToEmpty(row.string(0))).toList();
  }
}
