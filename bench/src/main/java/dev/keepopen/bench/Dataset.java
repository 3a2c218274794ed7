package dev.keepopen.bench;

import com.google.common.collect.Lists;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Requests;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** The data, made by the same requests on every server. */
final class Dataset {
  static final int DOCUMENTS = 10_000;
  static final String COLLECTION = "documents";
  static final int STREAMED_ROWS = 1_000_000;
  static final String STREAM_QUERY = "SELECT id, amount, note FROM streamed";

  private Dataset() {}

  static String documentId(int number) {
    return "%028d".formatted(number);
  }

  /** Without an id, the server generates one. */
  static String document(int number, boolean withId) {
    String id = withId ? "\"_id\": \"" + documentId(number) + "\", " : "";
    return "{%s\"name\": \"customer %d\", \"age\": %d, \"tags\": [\"new\", \"local\"], \"address\": {\"city\": \"Lyon\"}}"
        .formatted(id, number, number % 90);
  }

  static void createDocuments(Endpoint server) {
    try (BlockingClient client = server.x().connect().join().blocking()) {
      if (client.sql(exists(COLLECTION)).rows().isEmpty()) {
        createCollection(client, COLLECTION);
        List<String> all = IntStream.range(0, DOCUMENTS).mapToObj(n -> document(n, true)).toList();
        Lists.partition(all, 500)
            .forEach(some -> client.execute(Requests.insert(Endpoint.NAME, COLLECTION, some)));
      }
    }
  }

  static void createCollection(BlockingClient client, String name) {
    client.execute(
        Requests.admin("create_collection", Map.of("schema", Endpoint.NAME, "name", name)));
  }

  static void createStreamedByX(Endpoint server) {
    try (BlockingClient client = server.x().connect().join().blocking()) {
      if (client.sql(exists("streamed")).rows().isEmpty()) {
        streamedSql().forEach(client::sql);
      }
    }
  }

  static void createStreamed(Endpoint server) {
    if (!hasTable(server, "streamed")) {
      try (ClassicClient client = server.classic().connect().join()) {
        streamedSql().forEach(sql -> client.query(sql).join());
      }
    }
  }

  static boolean hasTable(Endpoint server, String table) {
    try (ClassicClient client = server.classic().connect().join()) {
      return !client.query(exists(table)).join().get(0).rows().isEmpty();
    }
  }

  private static String exists(String table) {
    return "SHOW TABLES LIKE '" + table + "'";
  }

  private static List<String> streamedSql() {
    List<String> sql = new ArrayList<>();
    sql.add("CREATE TABLE streamed (id INT PRIMARY KEY, amount BIGINT, note VARCHAR(40))");
    sql.add("INSERT streamed VALUES (1, 7919, MD5(1))");
    for (int rows = 1; rows < STREAMED_ROWS; rows *= 2) {
      String id = "(id + " + rows + ")";
      sql.add(
          "INSERT streamed SELECT %s, %s * 7919, MD5(%s) FROM streamed WHERE %s <= %d"
              .formatted(id, id, id, id, STREAMED_ROWS));
    }
    return sql;
  }
}
