package dev.keepopen.server.failover;

import static com.google.common.truth.Truth.assertThat;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.stream.Collectors.joining;

import com.google.common.collect.Comparators;
import com.google.common.collect.ConcurrentHashMultiset;
import com.google.common.collect.ImmutableMultiset;
import com.google.common.collect.Lists;
import com.google.common.collect.Maps;
import com.google.common.collect.Multiset;
import com.google.common.collect.Sets;
import dev.keepopen.server.Keepopen;
import dev.keepopen.server.support.Jdbc;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.testing.Await;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** Clients on both protocols, and the record of what they were told. */
final class Bank implements AutoCloseable {
  static final int ACCOUNTS = 20;
  private static final int OPENING_BALANCE = 1000;

  /** What the cluster is going through. */
  enum Phase {
    CALM,
    SWITCH,
    CRASH
  }

  private final TestCluster cluster;
  private final int pauseMillis;
  private final List<BankClient> clients = new ArrayList<>();
  private final Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
  private final Set<Long> unknown = ConcurrentHashMap.newKeySet();
  private final Multiset<String> violations = ConcurrentHashMultiset.create();
  private final Multiset<String> errors = ConcurrentHashMultiset.create();
  private final Map<Phase, Long> longestWait = new ConcurrentHashMap<>();
  private final Map<Phase, Duration> longestOutage = new EnumMap<>(Phase.class);
  private final AtomicInteger reconnects = new AtomicInteger();
  private volatile Phase phase = Phase.CALM;

  /**
   * @param pauseMillis the longest time between a client's reads
   */
  Bank(TestCluster cluster, Keepopen server, int clientCount, int pauseMillis) {
    this.cluster = cluster;
    this.pauseMillis = pauseMillis;
    Jdbc.execute(
        server.jdbcUrl("bank"),
        "DROP TABLE IF EXISTS accounts, counters, transfers",
        "CREATE TABLE accounts (id INT PRIMARY KEY, balance BIGINT)",
        "CREATE TABLE counters (id INT PRIMARY KEY, n BIGINT)",
        // No key keeps a transfer from being stored twice.
        "CREATE TABLE transfers (id SERIAL PRIMARY KEY, token BIGINT, source INT, target INT,"
            + " amount INT)",
        "INSERT INTO accounts VALUES " + rows(ACCOUNTS, OPENING_BALANCE),
        "INSERT INTO counters VALUES " + rows(clientCount, 0));
    for (int id = 0; id < clientCount; id++) {
      Protocol protocol = id % 2 == 0 ? Protocol.CLASSIC : Protocol.X;
      clients.add(new BankClient(this, protocol, protocol.port(server), id));
    }
    clients.forEach(Thread::start);
    awaitProgress();
  }

  private static String rows(int count, int value) {
    return IntStream.range(0, count)
        .mapToObj(id -> "(" + id + ", " + value + ")")
        .collect(joining(", "));
  }

  /** Runs the event, and waits until every client has got past it. */
  void goThrough(Phase kind, Runnable event) {
    phase = kind;
    event.run();
    awaitProgress();
    longestOutage.merge(kind, cluster.takeLongestOutage(), Comparators::max);
    phase = Phase.CALM;
  }

  private void awaitProgress() {
    Map<BankClient, Long> before = Maps.toMap(clients, BankClient::rounds);
    try {
      Await.until(
          "every client to go on",
          Duration.ofMinutes(2),
          () -> clients.stream().allMatch(client -> client.rounds() >= before.get(client) + 4));
    } catch (AssertionError stuck) {
      throw new AssertionError(errors.toString(), stuck);
    }
  }

  static boolean isUnknownOutcome(SQLException error) {
    return error.getMessage().contains("outcome is unknown");
  }

  int pauseMillis() {
    return pauseMillis;
  }

  void acknowledged(long token) {
    acknowledged.add(token);
  }

  void unknown(long token) {
    unknown.add(token);
  }

  void failed(SQLException error) {
    boolean refusedReplay = error.getMessage().contains("could not be replayed");
    String kind = isUnknownOutcome(error) ? "unknown outcome" : error.getMessage();

    errors.add(phase + ": " + kind);
    verify(phase == Phase.CRASH && (refusedReplay || isUnknownOutcome(error)), phase + ": " + kind);
  }

  void reconnected() {
    reconnects.incrementAndGet();
  }

  void waited(long nanos) {
    longestWait.merge(phase, nanos, Math::max);
  }

  void verify(boolean holds, String violation) {
    if (!holds) {
      violations.add(violation);
    }
  }

  /** Stops the clients, and compares the database with what they were told. */
  void audit() {
    close();
    Multiset<Long> stored =
        ImmutableMultiset.copyOf(
            Lists.transform(query("SELECT token FROM bank.transfers"), Long::valueOf));
    verify(stored.size() == stored.elementSet().size(), "a transfer was stored twice");
    verify(stored.containsAll(acknowledged), "an acknowledged transfer is missing");
    verify(Sets.union(acknowledged, unknown).containsAll(stored), "a refused transfer was stored");
    String unbalanced =
        """
        SELECT id FROM bank.accounts a WHERE balance <> %d
          + (SELECT IFNULL(SUM(amount), 0) FROM bank.transfers WHERE target = a.id)
          - (SELECT IFNULL(SUM(amount), 0) FROM bank.transfers WHERE source = a.id)\
        """;
    verify(query(unbalanced.formatted(OPENING_BALANCE)).isEmpty(), "a balance is wrong");
    System.out.printf(
        "transfers: %d acknowledged, %d unknown, %d of those stored%nerrors: %s%nreconnects: %s%n"
            + "longest wait in ms: %s%nlongest time without a writable node: %s%n",
        acknowledged.size(),
        unknown.size(),
        Sets.intersection(unknown, stored.elementSet()).size(),
        errors,
        reconnects,
        Maps.transformValues(longestWait, NANOSECONDS::toMillis),
        longestOutage);
    assertThat(violations).isEmpty();
  }

  private List<String> query(String sql) {
    return Jdbc.rows(cluster.writerUrl(), sql);
  }

  @Override
  public void close() {
    clients.forEach(BankClient::finish);
  }
}
