package dev.keepopen.server.sharing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.base.Splitter;
import com.google.common.base.Throwables;
import dev.keepopen.server.Keepopen;
import dev.keepopen.xclient.PreparedStatement;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** A {@link Peer} on the X Protocol, for the steps that mean the same there. */
final class XPeer implements Player {
  private final XClient client;
  private final String schema;
  private final Map<String, PreparedStatement> statements = new ConcurrentHashMap<>();

  XPeer(Keepopen server, String user, String password, String schema) {
    String address = "127.0.0.1:" + server.xAddress().getPort();
    client =
        XClient.to(
                "mysqlx://%s:%s@%s/%s?ssl-mode=DISABLED".formatted(user, password, address, schema))
            .connect()
            .join();
    this.schema = schema;
  }

  XClient client() {
    return client;
  }

  @Override
  public CompletableFuture<String> run(String step) {
    return send(step.replace(Peer.OWN, schema))
        .exceptionally(
            failure -> {
              XException error = (XException) Throwables.getRootCause(failure);
              return "ERROR " + error.code() + " " + error.getMessage();
            })
        .thenApply(text -> text.replace(schema, Peer.OWN));
  }

  private CompletableFuture<String> send(String step) {
    if (!step.startsWith("!")) {
      return client.sql(step).thenApply(XPeer::describe);
    }
    List<String> words = Splitter.on(' ').limit(3).splitToList(step);
    PreparedStatement statement = words.size() > 1 ? statements.get(words.get(1)) : null;
    return switch (words.get(0)) {
      case "!prepare" ->
          client
              .prepare(Requests.sql(words.get(2)))
              .thenAccept(made -> statements.put(words.get(1), made))
              .thenApply(made -> "ok");
      case "!execute" ->
          statement == null
              ? completedFuture("none")
              : statement.execute(7).thenApply(XPeer::describe);
      case "!close" ->
          statement == null
              ? completedFuture("none")
              : statements.remove(words.get(1)).deallocate().thenApply(done -> "ok");
      case "!use" -> send("USE " + words.get(1));
      case "!reset" -> client.reset().thenRun(statements::clear).thenApply(done -> "ok");
      default -> completedFuture("left out");
    };
  }

  private static String describe(Reply reply) {
    StringBuilder text = new StringBuilder();
    for (Reply.ResultSet result : reply.resultSets()) {
      result.columns().forEach(column -> text.append(column.name()).append(' '));
      result.rows().forEach(row -> text.append('\n').append(row));
    }
    return "%s\nok rows=%d id=%d %s %s"
        .formatted(text, reply.affectedRows(), reply.insertId(), reply.message(), reply.warnings());
  }

  @Override
  public void close() {
    client.close();
  }
}
