package dev.keepopen.session.cluster;

import static java.util.Objects.requireNonNull;

import dev.keepopen.session.accounts.Privileges;
import dev.keepopen.session.engine.Dialect;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.session.engine.VariableCatalog;
import dev.keepopen.session.errors.ErrorCode;
import io.netty.channel.EventLoop;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * What the service account can do on one engine.
 *
 * @param account as a GRANT names it
 * @param remedies for each ability that it lacks, what mends that
 */
public record EngineCheck(String serverVersion, String account, Map<Ability, String> remedies) {

  private static final String SWITCH_ON =
      "start the engine with performance_schema=ON and"
          + " performance_schema_instrument='wait/lock/metadata/sql/mdl=ON'. On MariaDB,"
          + " INSTALL SONAME 'metadata_lock_info' does as well and needs no restart.";

  /** Changes nothing on the engine. It fails if the service account cannot log in. */
  public static CompletableFuture<EngineCheck> run(NodeAddress node, EventLoop loop) {
    ServiceLink link = new ServiceLink(node.connector(), node.service(), loop);
    return link.serverVersion()
        .thenCompose(version -> run(link, version))
        .whenComplete((check, failure) -> link.close());
  }

  private static CompletableFuture<EngineCheck> run(ServiceLink link, String version) {
    Dialect dialect = Dialect.of(version);
    CompletableFuture<String> name =
        link.query("SELECT CURRENT_USER()")
            .thenApply(rows -> quote(requireNonNull(rows.get(0).string(0))));
    CompletableFuture<Privileges> granted = Privileges.of(link);
    CompletableFuture<Boolean> accounts = works(link.query(dialect.accountsQuery() + " AND FALSE"));
    CompletableFuture<Boolean> variables = works(VariableCatalog.probe(link, dialect));
    CompletableFuture<LockView> locks = LockView.probe(link);
    CompletableFuture<Boolean> lockTable =
        works(link.query("SELECT 1 FROM performance_schema.metadata_locks LIMIT 0"));
    CompletableFuture<Boolean> threadTable =
        works(link.query("SELECT 1 FROM performance_schema.threads LIMIT 0"));
    return CompletableFuture.allOf(
            name, granted, accounts, variables, locks, lockTable, threadTable)
        .thenApply(
            all -> {
              String account = name.join();
              Map<Ability, String> remedies = new EnumMap<>(Ability.class);
              Ability.missingPrivileges(granted.join(), dialect)
                  .forEach(
                      (ability, privileges) ->
                          remedies.put(
                              ability, grant(String.join(", ", privileges), "*.*", account)));
              if (!accounts.join()) {
                remedies.put(
                    Ability.READ_ACCOUNTS, grant("SELECT", dialect.accountsTable(), account));
              }
              String instruments =
                  threadTable.join() && lockTable.join()
                      ? SWITCH_ON
                      : grant("SELECT", "performance_schema.*", account);
              if (!variables.join()) {
                remedies.put(Ability.LIST_VARIABLES, instruments);
              }
              if (locks.join() == LockView.NONE) {
                remedies.put(Ability.SEE_LOCKS, instruments);
              }
              return new EngineCheck(version, account, remedies);
            });
  }

  private static CompletableFuture<Boolean> works(CompletableFuture<?> attempt) {
    return attempt.handle(
        (result, failure) -> {
          if (failure != null && Cluster.isNodeFailure(failure)) {
            throw new CompletionException(ErrorCode.unwrap(failure));
          }
          return failure == null;
        });
  }

  private static String grant(String privileges, String target, String account) {
    return "GRANT " + privileges + " ON " + target + " TO " + account + ";";
  }

  private static String quote(String currentUser) {
    String escaped = currentUser.replace("`", "``");
    int at = escaped.lastIndexOf('@');
    return "`" + escaped.substring(0, at) + "`@`" + escaped.substring(at + 1) + "`";
  }
}
