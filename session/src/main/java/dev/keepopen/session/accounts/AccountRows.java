package dev.keepopen.session.accounts;

import static java.util.Objects.requireNonNull;

import com.google.common.collect.Iterables;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.engine.ServiceQueries;
import dev.keepopen.sql.SqlBuilder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * Reads accounts from the engine. Every answer comes from a query that started after it was asked
 * for, so a change counts at once; logins that arrive during one query share the next.
 */
public final class AccountRows {
  private final ServiceQueries service;
  private final EngineInfo engine;

  /** By user, while a query is under way: the logins that wait for the next. */
  private final Map<String, List<CompletableFuture<List<Account>>>> waiting = new HashMap<>();

  AccountRows(ServiceQueries service, EngineInfo engine) {
    this.service = service;
    this.engine = engine;
  }

  /** The user's accounts and the anonymous ones. Completes on any thread. */
  CompletableFuture<List<Account>> of(String user) {
    CompletableFuture<List<Account>> answer = new CompletableFuture<>();
    synchronized (waiting) {
      List<CompletableFuture<List<Account>>> queue = waiting.putIfAbsent(user, new ArrayList<>());
      if (queue != null) {
        queue.add(answer);
        return answer;
      }
    }
    read(user, List.of(answer));
    return answer;
  }

  /** Whether the account exists with the same password and demands. Completes on any thread. */
  public static CompletableFuture<Boolean> stillLogsIn(
      Account account, ServiceQueries service, EngineInfo engine) {
    return query(account.user(), service, engine)
        .thenApply(accounts -> accounts.stream().anyMatch(account::logsInAs));
  }

  private static CompletableFuture<List<Account>> query(
      String user, ServiceQueries service, EngineInfo engine) {
    SqlBuilder sql = engine.standardSyntax().builder().sql(engine.dialect().accountsQuery());
    return service
        .query(sql.sql(" AND User IN ('', ").hex(Bytes.utf8(user)).sql(")").build())
        .thenApply(rows -> rows.stream().map(AccountRows::account).toList());
  }

  private void read(String user, List<CompletableFuture<List<Account>>> answers) {
    query(user, service, engine)
        .whenComplete(
            (accounts, failure) -> {
              List<CompletableFuture<List<Account>>> next;
              synchronized (waiting) {
                next = requireNonNull(waiting.remove(user));
                if (failure == null && !next.isEmpty()) {
                  waiting.put(user, new ArrayList<>());
                }
              }
              if (failure != null) {
                // The next would only wait for the same timeout again.
                Iterables.concat(answers, next)
                    .forEach(answer -> answer.completeExceptionally(failure));
                return;
              }
              answers.forEach(answer -> answer.complete(accounts));
              if (!next.isEmpty()) {
                read(user, next);
              }
            });
  }

  private static Account account(TextRow row) {
    return new Account(
        requireNonNull(row.string(0)),
        requireNonNull(row.string(1)),
        requireNonNull(row.string(2)),
        requireNonNull(row.bytes(3)),
        requireNonNull(row.string(4)),
        row.longValue(5) != 0,
        requireNonNull(row.bytes(6)));
  }
}
