package dev.keepopen.bench;

import com.google.common.collect.Lists;
import dev.keepopen.classic.client.ClassicClient;
import dev.keepopen.xclient.BlockingClient;
import dev.keepopen.xclient.Requests;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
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

  static final int SHELVES = 10;

  private static final int BATCH = 1000;
  private static final DateTimeFormatter TIME = DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss");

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

  /** A text and a time that grow with the number. */
  static String name(int number) {
    return "order %07d".formatted(number);
  }

  static String time(int number) {
    return TIME.format(LocalDateTime.of(2024, 1, 1, 0, 0).plusSeconds(number));
  }

  /** Documents with indexes on {@code n}, {@code name}, {@code at} and {@code shelf}. */
  static void createIndexed(Endpoint server, String collection, int size) {
    try (BlockingClient client = server.x().connect().join().blocking()) {
      if (!client.sql(exists(collection)).rows().isEmpty()) {
        return;
      }
      createCollection(client, collection);
      createIndex(client, collection, "n", "INT");
      createIndex(client, collection, "name", "TEXT(20)");
      createIndex(client, collection, "at", "DATETIME");
      createIndex(client, collection, "shelf", "INT");
      for (int first = 0; first < size; first += BATCH) {
        List<String> some = IntStream.range(first, first + BATCH).mapToObj(Dataset::order).toList();
        client.execute(Requests.insert(Endpoint.NAME, collection, some));
      }
      client.sql("ANALYZE TABLE " + collection);
    }
  }

  private static String order(int number) {
    return ("{\"_id\": \"%s\", \"n\": %d, \"name\": \"%s\", \"at\": \"%s\", \"shelf\": %d,"
            + " \"code\": %d, \"buyer\": \"customer %d\", \"price\": 9.95, \"tags\": [\"new\", \"local\"]}")
        .formatted(
            documentId(number),
            number,
            name(number),
            time(number),
            number % SHELVES,
            number,
            number);
  }

  private static void createIndex(
      BlockingClient client, String collection, String field, String type) {
    client.execute(
        Requests.admin(
            "create_collection_index",
            Map.of(
                "schema",
                Endpoint.NAME,
                "collection",
                collection,
                "name",
                field,
                "unique",
                false,
                "constraint",
                List.of(Map.of("member", "$." + field, "type", type, "required", false)))));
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
