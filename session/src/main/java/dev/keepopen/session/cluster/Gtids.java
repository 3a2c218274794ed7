package dev.keepopen.session.cluster;

import com.google.common.base.Strings;
import dev.keepopen.session.Command;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.ServiceLink;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** How an engine numbers its transactions, if it does. */
public enum Gtids {
  MARIADB("SELECT @@GLOBAL.gtid_current_pos", "MASTER_GTID_WAIT"),
  MYSQL("SELECT @@GLOBAL.gtid_executed", "WAIT_FOR_EXECUTED_GTID_SET"),
  NONE("", "");

  private final String query;
  private final String waitFunction;

  Gtids(String query, String waitFunction) {
    this.query = query;
    this.waitFunction = waitFunction;
  }

  static Gtids of(Map<String, String> variables) {
    if (!"ON".equals(variables.get("log_bin"))) {
      return NONE;
    }
    return variables.containsKey("gtid_domain_id")
        ? MARIADB
        : "ON".equals(variables.get("gtid_mode")) ? MYSQL : NONE;
  }

  /** What the node has applied so far. */
  CompletableFuture<Position> read(ServiceLink node) {
    return node.query(query).thenApply(Gtids::position);
  }

  /** The same, after the node has had this long to reach the wanted one. */
  CompletableFuture<Position> readAfterWaiting(
      ServiceLink node, Position wanted, Duration patience) {
    String wait = "DO " + waitFunction + "('" + wanted + "', " + patience.toMillis() + "E-3)";
    return node.run(List.of(new Command.Query(wait), new Command.Query(query)))
        .thenApply(results -> position(results.get(1).rows()));
  }

  private static Position position(List<TextRow> rows) {
    return Position.parse(Strings.nullToEmpty(rows.get(0).string(0)));
  }
}
