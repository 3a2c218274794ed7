package dev.keepopen.bench;

import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Requests;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** X load that sends SQL. */
final class SqlOverX {
  private record PointSelect(StmtExecute request, String note) {
    /** Each row has its own note, so the answer to another request in the pipeline is wrong. */
    boolean isAnsweredBy(Reply reply) {
      return reply.rows().size() == 1 && note.equals(reply.rows().get(0).getString(0));
    }
  }

  private SqlOverX() {}

  static Load pointSelect(int clients, int depth) {
    Supplier<PointSelect> selects =
        XLoad.anyOf(
            id ->
                new PointSelect(
                    Requests.sql("SELECT note FROM points WHERE id = " + id), note(id)));
    return new XLoad(
        clients,
        depth,
        client -> {
          PointSelect select = selects.get();
          return client.execute(select.request()).thenApply(select::isAnsweredBy);
        },
        SqlOverX::createTable,
        server -> {});
  }

  private static String note(int id) {
    return "point %026d".formatted(id);
  }

  private static void createTable(Endpoint server) {
    try (BlockingClient client = server.x().connect().join().blocking()) {
      client.sql("DROP TABLE IF EXISTS points");
      client.sql("CREATE TABLE points (id INT PRIMARY KEY, note VARCHAR(40))");
      client.sql(
          IntStream.range(0, Dataset.DOCUMENTS)
              .mapToObj(id -> "(%d, '%s')".formatted(id, note(id)))
              .collect(Collectors.joining(", ", "INSERT points VALUES ", "")));
    }
  }
}
