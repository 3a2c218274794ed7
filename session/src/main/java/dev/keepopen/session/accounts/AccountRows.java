package dev.keepopen.session.accounts;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.base.Strings;
import com.google.common.collect.Iterables;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.session.engine.ServiceQueries;
import dev.keepopen.sql.SqlBuilder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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

  /** The account as it is now; empty if it has been dropped. Completes on any thread. */
  public static CompletableFuture<Optional<Account>> reread(
      Account account, ServiceQueries service, EngineInfo engine) {
    return query(account.user(), service, engine)
        .thenApply(accounts -> accounts.stream().filter(account::isSameAs).findAny());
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

  /** {@link Dialect#accountsQuery} lists the columns. */
  private static Account account(TextRow row) {
    List<StoredPassword> passwords = new ArrayList<>();
    passwords.add(new StoredPassword(text(row, 2), requireNonNull(row.bytes(3))));
    for (String other : Splitter.on(',').omitEmptyStrings().split(text(row, 4))) {
      int colon = other.lastIndexOf(':');
      byte[] stored = HexFormat.of().parseHex(other, colon + 1, other.length());
      passwords.add(new StoredPassword(other.substring(0, colon), Bytes.wrap(stored)));
    }
    return new Account(
        text(row, 0),
        text(row, 1),
        List.copyOf(passwords),
        new TlsDemand(text(row, 5), text(row, 6), text(row, 7), text(row, 8)),
        row.longValue(9) != 0,
        new Account.Limits(row.longValue(10), row.longValue(11), row.longValue(12) != 0),
        row.longValue(13) != 0,
        requireNonNull(row.bytes(14)));
  }

  private static String text(TextRow row, int column) {
    return Strings.nullToEmpty(row.string(column));
  }
}
