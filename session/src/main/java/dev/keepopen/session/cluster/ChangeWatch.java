package dev.keepopen.session.cluster;

import static com.google.common.collect.ImmutableSet.toImmutableSet;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.stream.Collectors.joining;

import com.google.common.base.CharMatcher;
import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.Sets;
import dev.keepopen.session.Command;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.accounts.Privileges;
import dev.keepopen.session.analysis.Catalog;
import dev.keepopen.session.analysis.Classifier;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Notices changes of definitions and privileges on one engine, whoever made them, by its global
 * statement counters. Calls must not overlap.
 */
final class ChangeWatch {
  private static final Logger LOG = LoggerFactory.getLogger(ChangeWatch.class);

  private static final String OF_PRIVILEGES =
      """
      grant grant_role grant_roles revoke revoke_all revoke_role revoke_roles create_user alter_user
      alter_user_default_role drop_user rename_user create_role drop_role set_password flush
      alter_db drop_db
      """;
  private static final String OF_DEFINITIONS =
      """
      create_db create_table create_view create_trigger create_function create_procedure
      create_sequence create_package create_package_body create_udf alter_table rename_table
      drop_table drop_view drop_trigger drop_function drop_procedure import
      """;

  /** A statement is counted when it starts, but its change shows only when it ends. */
  private static final String RUNNING =
      "SELECT id, CAST(LEFT(info, 1000) AS BINARY) FROM information_schema.processlist"
          + " WHERE info IS NOT NULL ORDER BY id";

  static final Command COUNTERS =
      new Command.Query(
          names(OF_PRIVILEGES + OF_DEFINITIONS).stream()
              .collect(joining("', '", "SHOW GLOBAL STATUS WHERE Variable_name IN ('", "')")));

  private static final ImmutableSet<String> PRIVILEGE_COUNTERS = names(OF_PRIVILEGES);

  private final String name;
  private final ServiceLink service;
  private final SqlSyntax syntax;
  private final Catalog catalog;
  private final Runnable onPrivilegeChange;
  private final Runnable logInAgain;
  private long privileges = -1;
  private long definitions = -1;
  private String running = "";
  private boolean privilegesChanging;
  private Set<Ability> lacking = Set.of();

  ChangeWatch(
      String name,
      ServiceLink service,
      SqlSyntax syntax,
      Catalog catalog,
      Runnable onPrivilegeChange,
      Runnable logInAgain) {
    this.name = name;
    this.service = service;
    this.syntax = syntax;
    this.catalog = catalog;
    this.onPrivilegeChange = onPrivilegeChange;
    this.logInAgain = logInAgain;
  }

  /** The counters may have started again. */
  void restart() {
    privileges = -1;
  }

  /** Takes the answer to {@link #COUNTERS}. */
  CompletableFuture<Void> update(List<TextRow> counters) {
    catalog.allowRetries();
    long ofPrivileges = sum(counters, true);
    long ofDefinitions = sum(counters, false);
    boolean counted = ofPrivileges != privileges || ofDefinitions != definitions;
    if (!counted && running.isEmpty()) {
      return completedFuture(null);
    }
    privilegesChanging |= ofPrivileges != privileges;
    return (privilegesChanging ? checkOwnPrivileges() : completedFuture(null))
        .thenCompose(checked -> service.query(RUNNING))
        .thenAccept(
            all -> {
              List<TextRow> rows =
                  all.stream()
                      .filter(row -> Classifier.defines(requireNonNull(row.bytes(1)), syntax))
                      .toList();
              if (counted || !rows.toString().equals(running)) {
                catalog.invalidate();
                if (privilegesChanging) {
                  onPrivilegeChange.run();
                }
              }
              running = rows.isEmpty() ? "" : rows.toString();
              privilegesChanging &= !rows.isEmpty();
              privileges = ofPrivileges;
              definitions = ofDefinitions;
            });
  }

  /** An engine silently leaves out of its lists what the account may not see. */
  private CompletableFuture<Void> checkOwnPrivileges() {
    return Privileges.of(service)
        .thenAcceptBoth(
            service.serverVersion(),
            (granted, version) -> {
              Set<Ability> now = Ability.missingPrivileges(granted, Dialect.of(version)).keySet();
              if (privileges != -1 && !now.containsAll(lacking)) {
                // SHOW GRANTS lists a new global privilege at once, but only a new login has it.
                now = Sets.union(now, lacking).immutableCopy();
                logInAgain.run();
              }
              catalog.setEnabled(!now.contains(Ability.READ_DEFINITIONS));
              for (Ability lost : Sets.difference(now, lacking)) {
                LOG.atLevel(lost == Ability.KILL ? Level.INFO : Level.WARN)
                    .log(lost.describeLack(name));
              }
              lacking = now;
            });
  }

  private static long sum(List<TextRow> counters, boolean ofPrivileges) {
    return counters.stream()
        .filter(row -> PRIVILEGE_COUNTERS.contains(row.string(0)) == ofPrivileges)
        .mapToLong(row -> Long.parseLong(requireNonNull(row.string(1))))
        .sum();
  }

  private static ImmutableSet<String> names(String list) {
    return Splitter.on(CharMatcher.whitespace())
        .omitEmptyStrings()
        .splitToStream(list)
        .map(each -> "Com_" + each)
        .collect(toImmutableSet());
  }
}
