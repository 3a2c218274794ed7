package dev.keepopen.server.transfer;

import static dev.keepopen.server.client.ServerFailure.await;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.text.Suggestions;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.Row;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** The source of a copy: a schema's collections, all as they were at one moment. */
public final class Snapshot implements AutoCloseable {
  public static final String SKIP_INDEX = "--skip-index";
  public static final String SKIP_VALIDATION = "--skip-validation";

  private static final int UNKNOWN_ADMIN_COMMAND = 5157;
  private static final String ANY_OBJECT = "{\"type\":\"object\"}";

  /**
   * A collection to copy.
   *
   * @param validation as {@code create_collection} takes it, or empty
   * @param indexes each as {@code create_collection_index} takes it, without the collection
   */
  public record Collection(
      CollectionName name,
      long count,
      Map<String, Object> validation,
      List<Map<String, Object>> indexes) {}

  private final XClient client;
  private final String schema;

  /** Takes the connection, and closes it. */
  public Snapshot(XClient client, String schema) {
    this.client = client;
    this.schema = schema;
  }

  /** Starts the snapshot, and describes the named collections or, without names, all. */
  public List<Collection> take(
      List<String> names,
      Set<String> skippedIndexes,
      boolean skipValidation,
      Consumer<String> notes)
      throws IOException {
    await(client.sql(RowStream.NO_ROW_LIMIT));
    await(client.sql(IndexReader.SETTINGS));
    Set<String> chosen = choose(names, notes);
    await(client.sql("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ"));
    await(client.sql("START TRANSACTION WITH CONSISTENT SNAPSHOT"));
    List<Collection> collections = new ArrayList<>();
    for (String each : chosen) {
      CollectionName name = new CollectionName(schema, each);
      try {
        // Counting comes first, since its lock keeps the definition as it is.
        long count = first("SELECT COUNT(*) FROM " + name.sql()).getLong(0);
        String table = Rows.text(first("SHOW CREATE TABLE " + name.sql()), 1);
        collections.add(
            new Collection(
                name,
                count,
                skipValidation ? Map.of() : validation(name),
                new IndexReader(table).read(skippedIndexes)));
      } catch (IOException e) {
        throw new IOException(name + ": " + e.getMessage(), e);
      }
    }
    return collections;
  }

  RowStream<StoredDocument> documents(Collection collection) {
    return StoredDocument.readAll(client, collection.name());
  }

  private Set<String> choose(List<String> names, Consumer<String> notes) throws IOException {
    Set<String> collections = new LinkedHashSet<>();
    List<String> others = new ArrayList<>();
    for (Row row :
        await(client.execute(Requests.admin("list_objects", Map.of("schema", schema)))).rows()) {
      String name = Rows.text(row, 0);
      if (Rows.text(row, 1).equals("COLLECTION") && !Staging.isDraft(name)) {
        collections.add(name);
      } else {
        others.add(name);
      }
    }
    for (String name : names) {
      if (!collections.contains(name)) {
        throw new IOException(
            others.contains(name)
                ? schema + "." + name + " is not a collection"
                : schema
                    + " has no collection "
                    + name
                    + Suggestions.didYouMean(name, collections));
      }
    }
    if (collections.isEmpty()) {
      throw new IOException("the schema " + schema + " has no collections");
    }
    if (names.isEmpty() && !others.isEmpty()) {
      notes.accept("only collections are copied, and so not " + String.join(", ", others));
    }
    return names.isEmpty() ? collections : new LinkedHashSet<>(names);
  }

  private Map<String, Object> validation(CollectionName name) throws IOException {
    Map<String, Object> arguments = new HashMap<>(name.arguments());
    arguments.put("options", List.of("validation"));
    Row options;
    try {
      options =
          await(client.execute(Requests.admin("get_collection_options", arguments))).rows().get(0);
    } catch (ServerFailure e) {
      if (e.code() == UNKNOWN_ADMIN_COMMAND) {
        return Map.of(); // MySQL has validation from 8.0.19.
      }
      throw e;
    }
    String validation = member(Rows.text(options, 0), "validation", "{}");
    String level = member(validation, "level", "off");
    String jsonSchema = member(validation, "schema", ANY_OBJECT);
    return level.equalsIgnoreCase("off") && jsonSchema.equals(ANY_OBJECT)
        ? Map.of()
        : Map.of("level", level, "schema", jsonSchema);
  }

  private static String member(String object, String name, String absent) throws IOException {
    Json.Value value = Json.member(object, name);
    return value == null ? absent : value.text();
  }

  private Row first(String sql) throws IOException {
    return await(client.sql(sql)).rows().get(0);
  }

  @Override
  public void close() {
    client.close();
  }
}
