package dev.keepopen.server.galera;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.keepopen.server.support.Protocol;
import dev.keepopen.server.support.Protocol.Caller;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A client that writes, reads its write back and checks its session's state. After an error it logs
 * in again, and never repeats the write. No key would stop a write from being stored twice.
 */
final class Writer extends Thread {
  static final String TABLE =
      "CREATE TABLE writes (row_id BIGINT AUTO_INCREMENT PRIMARY KEY, id BIGINT, KEY (id))";

  private final Protocol protocol;
  private final int port;
  private final int number;
  private final Ledger ledger;
  private final AtomicLong rounds = new AtomicLong();
  private String lastNode = "";
  private volatile boolean stopping;

  Writer(Protocol protocol, int port, int number, Ledger ledger) {
    this.protocol = protocol;
    this.port = port;
    this.number = number;
    this.ledger = ledger;
    setDaemon(true);
  }

  long rounds() {
    return rounds.get();
  }

  void finish() {
    stopping = true;
    Uninterruptibles.joinUninterruptibly(this);
  }

  @Override
  public void run() {
    while (!stopping) {
      try (Caller client = protocol.connect(port, "proof")) {
        lastNode = "";
        client.run("SET div_precision_increment = " + number);
        // Half of the sessions have state that only the engine can tell.
        if (number % 4 < 2) {
          client.run("SET @number = " + number);
          client.run("PREPARE mine FROM 'SELECT CONCAT(@number)'");
        }
        while (!stopping) {
          writeAndCheck(client);
          rounds.incrementAndGet();
          pause(10);
        }
      } catch (SQLException e) {
        ledger.failed(e);
        pause(200);
      }
    }
  }

  private void writeAndCheck(Caller client) throws SQLException {
    long id = ledger.nextId();
    boolean explicit = id % 3 == 0;
    ledger.unanswered.add(id);
    if (explicit) {
      client.run("BEGIN");
    }
    client.run("INSERT INTO writes (id) VALUES (" + id + ")");
    if (explicit) {
      client.run("COMMIT");
    }
    ledger.unanswered.remove(id);
    ledger.acknowledged.add(id);
    pause(10); // Most moves should fall between a write and its read.

    List<String> stored = client.run("SELECT CONCAT(row_id) FROM writes WHERE id = " + id);
    if (stored.isEmpty()) {
      ledger.staleReads.add("write " + id + " during " + ledger.phase);
    } else {
      expect(client, "SELECT CONCAT(LAST_INSERT_ID())", stored.get(0));
    }
    expect(client, "SELECT CONCAT(@@div_precision_increment)", Integer.toString(number));
    if (number % 4 < 2) {
      expect(client, "EXECUTE mine", Integer.toString(number));
    }
    String node = client.run("SELECT @@wsrep_node_name").get(0);
    if (!lastNode.isEmpty() && !node.equals(lastNode)) {
      ledger.moves.add(ledger.phase);
    }
    lastNode = node;
  }

  private void expect(Caller client, String query, String value) throws SQLException {
    List<String> answer = client.run(query);
    if (!answer.equals(List.of(value))) {
      ledger.wrongState.add(
          query + " gave " + answer + ", not " + value + ", during " + ledger.phase);
    }
  }

  private static void pause(int millis) {
    Uninterruptibles.sleepUninterruptibly(Duration.ofMillis(millis));
  }
}
