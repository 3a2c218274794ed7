package dev.keepopen.server.failover;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.common.util.concurrent.Uninterruptibles;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import java.sql.SQLException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;

/** A client that moves money, counts, and checks each answer against what it has done before. */
final class BankClient extends Thread {
  private final Bank bank;
  private final Protocol protocol;
  private final int port;
  private final int id;
  private final Random random;
  private Caller session;
  private volatile boolean finishing;
  private final AtomicLong rounds = new AtomicLong();
  private long transfers;

  /** Its counter is at least the one and, after unknown outcomes, at most the other. */
  private long leastCount;

  private long mostCount;
  private long totalSeen;

  BankClient(Bank bank, Protocol protocol, int port, int id) {
    this.bank = bank;
    this.protocol = protocol;
    this.port = port;
    this.id = id;
    random = new Random(id);
    setDaemon(true);
  }

  long rounds() {
    return rounds.get();
  }

  void finish() {
    finishing = true;
    Uninterruptibles.joinUninterruptibly(this);
  }

  @Override
  public void run() {
    while (!finishing) {
      try {
        if (session == null) {
          connect();
        }
        transfer();
        count();
        for (int i = 0; i < 3; i++) {
          Uninterruptibles.sleepUninterruptibly(random.nextInt(bank.pauseMillis()), MILLISECONDS);
          check();
        }
        rounds.incrementAndGet();
      } catch (SQLException error) {
        bank.failed(error);
        recover();
      }
    }
    if (session != null) {
      session.close();
    }
  }

  private void connect() throws SQLException {
    session = protocol.connect(port, "bank");
    totalSeen = 0;
    ask("SET @mine = " + id + ", time_zone = '+03:00'");
  }

  /** A driver may close its connection after an error of SQLSTATE class 08. */
  private void recover() {
    try {
      if (session != null) {
        session.run("ROLLBACK");
      }
    } catch (SQLException closed) {
      bank.reconnected();
      session.close();
      session = null;
    }
  }

  private void transfer() throws SQLException {
    int low = random.nextInt(Bank.ACCOUNTS - 1);
    int high = low + 1 + random.nextInt(Bank.ACCOUNTS - 1 - low);
    long amount = random.nextInt(21) - 10L;
    long token = id * 1_000_000_000L + transfers++;
    boolean explicit = random.nextBoolean();
    ask(explicit ? "START TRANSACTION" : "SET autocommit = 0");
    try {
      String balance = "SELECT CONCAT(balance) FROM accounts WHERE id = %d FOR UPDATE";
      long first = number(balance.formatted(low));
      long second = number(balance.formatted(high));
      ask("UPDATE accounts SET balance = " + (first - amount) + " WHERE id = " + low);
      ask("UPDATE accounts SET balance = " + (second + amount) + " WHERE id = " + high);
      ask(
          "INSERT INTO transfers (token, source, target, amount) VALUES (%d, %d, %d, %d)"
              .formatted(token, low, high, amount));
      commit(token);
    } finally {
      if (!explicit) {
        ask("SET autocommit = 1");
      }
    }
  }

  private void commit(long token) throws SQLException {
    try {
      ask("COMMIT");
      bank.acknowledged(token);
    } catch (SQLException error) {
      if (Bank.isUnknownOutcome(error)) {
        bank.unknown(token);
      }
      throw error;
    }
  }

  private void count() throws SQLException {
    try {
      ask("UPDATE counters SET n = n + 1 WHERE id = " + id);
      leastCount++;
      mostCount++;
    } catch (SQLException error) {
      mostCount += Bank.isUnknownOutcome(error) ? 1 : 0;
      throw error;
    }
  }

  private void check() throws SQLException {
    long own = number("SELECT CONCAT(n) FROM counters WHERE id = " + id);
    bank.verify(own >= leastCount, "a read missed the session's own write");
    bank.verify(own <= mostCount, "a write was applied twice");
    leastCount = Math.max(leastCount, own);

    long total = number("SELECT CONCAT(SUM(n)) FROM counters");
    bank.verify(total >= totalSeen, "a read went back in time");
    totalSeen = total;

    String state = ask("SELECT CONCAT(@mine, @@time_zone, @@autocommit)").get(0);
    bank.verify(
        state.equals(id + "+03:001") || state.equals(id + "+03:00ON"), "wrong state " + state);
  }

  private long number(String query) throws SQLException {
    return Long.parseLong(ask(query).get(0));
  }

  @CanIgnoreReturnValue
  private List<String> ask(String sql) throws SQLException {
    long start = System.nanoTime();
    try {
      return session.run(sql);
    } finally {
      bank.waited(System.nanoTime() - start);
    }
  }
}
