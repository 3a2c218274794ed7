package dev.keepopen.server.failover;

import com.google.common.base.Ascii;
import dev.keepopen.server.Keepopen;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.session.operations.Operations;
import dev.keepopen.session.operations.SessionEvent;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Not part of the suite: docs/testing.md has its command. */
final class FailOverRun {
  private static final int CRASHES = Integer.getInteger("keepopen.crashes", 50);
  private static final int SWITCHES = Integer.getInteger("keepopen.switches", 50);

  @Test
  @Timeout(value = 2, unit = TimeUnit.HOURS)
  void bankStaysRight() throws Exception {
    try (TestCluster cluster = start(System.getProperty("keepopen.cluster", "mariadb"))) {
      run(cluster, CRASHES, SWITCHES);
    }
  }

  private static TestCluster start(String kind) throws Exception {
    if (kind.equals("galera")) {
      return new Galera();
    }
    Replication cluster = new Replication(Flavor.valueOf(Ascii.toUpperCase(kind)));
    cluster.delayThird(1);
    return cluster;
  }

  static void run(TestCluster cluster, int crashes, int switches) {
    try (Keepopen server =
            cluster.keepopen().transactionReplay(true).readFromReplicas(true).start();
        Bank bank = new Bank(cluster, server, 8, 30)) {
      Operations operations = ((SessionManager) server.sessions()).operations();
      operations.subscribe(
          event ->
              bank.verify(
                  event.kind() != SessionEvent.Kind.ENDED || event.detail().equals("closed"),
                  "a session ended: " + event.detail()));
      for (int i = 0; i < Math.max(crashes, switches); i++) {
        int number = i;
        if (i < switches) {
          bank.goThrough(Bank.Phase.SWITCH, () -> cluster.switchWriter(operations));
        }
        if (i < crashes) {
          bank.goThrough(Bank.Phase.CRASH, () -> cluster.crash(number));
        }
      }
      System.out.printf("%d crashes, %d switches%n", crashes, switches);
      operations
          .nodes()
          .forEach(node -> System.out.println(node.role() + ": " + node.reads() + " reads"));
      bank.audit();
    }
  }
}
