package dev.keepopen.server.transfer;

import static dev.keepopen.server.client.ServerFailure.await;
import static java.util.stream.Collectors.joining;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.Row;
import dev.keepopen.xclient.XClient;
import dev.keepopen.xclient.XConnector;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/**
 * The target of a copy. Collections are filled as drafts, under names that say so, and then all get
 * their own names in one step. Closing drops the drafts, and so does Ctrl-C. A copy holds a named
 * lock for each draft, by which the next one tells the drafts of a copy that was killed.
 */
public final class Staging implements AutoCloseable {
  private static final String DRAFT = "keepopen_partial_";
  private static final Pattern DRAFT_NAME = Pattern.compile(DRAFT + "[0-9a-f]{32}");
  private static final Pattern BEFORE_ARRAY_INDEXES =
      Pattern.compile("5\\.7\\.|8\\.0\\.(\\d|1[0-6])\\b");

  private final XConnector connector;
  private final XClient client;
  private final String schema;
  private final Consumer<String> notes;
  private final Thread onExit = new Thread(this::discard, "keepopen-discard");

  /** The name that each collection of ours has now, by the name that it is to have. */
  private final Map<String, CollectionName> drafts = new LinkedHashMap<>();

  private Staging(XConnector connector, XClient client, String schema, Consumer<String> notes) {
    this.connector = connector;
    this.client = client;
    this.schema = schema;
    this.notes = notes;
  }

  /** Logs in, and changes nothing yet. */
  public static Staging open(XConnector connector, String schema, Consumer<String> notes)
      throws IOException {
    Staging staging = new Staging(connector, await(connector.connect()), schema, notes);
    Runtime.getRuntime().addShutdownHook(staging.onExit);
    return staging;
  }

  static boolean isDraft(String name) {
    return DRAFT_NAME.matcher(name).matches();
  }

  XClient client() {
    return client;
  }

  /** Creates the schema if it is missing, and makes sure that the names are free. */
  void prepare(List<String> names) throws IOException {
    await(client.sql(RowStream.NO_ROW_LIMIT));
    await(client.sql("SET autocommit = 1"));
    String exists = "SELECT 1 FROM information_schema.schemata WHERE schema_name = ?";
    if (await(client.sql(exists, schema)).rows().isEmpty()) {
      await(client.sql("CREATE SCHEMA " + CollectionName.quote(schema)));
    }
    for (Row row :
        await(client.execute(Requests.admin("list_objects", Map.of("schema", schema)))).rows()) {
      CollectionName present = new CollectionName(schema, Rows.text(row, 0));
      if (names.contains(present.name())) {
        throw new IOException(
            "the target has " + present + " already; drop it, or name the collections to copy");
      }
      if (isDraft(present.name())) {
        dropIfAbandoned(present);
      }
    }
  }

  private void dropIfAbandoned(CollectionName draft) throws IOException {
    try {
      if (lock(draft)) {
        await(client.execute(Requests.admin("drop_collection", draft.arguments())));
        notes.accept("dropped " + draft + ", which an earlier copy left unfinished");
      }
    } catch (ServerFailure e) {
      notes.accept(draft + " is from a copy that has not finished; if that has ended, drop it");
    }
  }

  private boolean lock(CollectionName draft) throws IOException {
    return !await(client.sql("SELECT 1 FROM DUAL WHERE GET_LOCK(?, 0)", draft.name()))
        .rows()
        .isEmpty();
  }

  /**
   * Makes an empty draft with the collection's validation and indexes. It is created under the
   * collection's own name, from which servers derive the name of its validation's constraint.
   */
  synchronized CollectionName create(Snapshot.Collection collection) throws IOException {
    CollectionName name = new CollectionName(schema, collection.name().name());
    Map<String, Object> arguments = new HashMap<>(name.arguments());
    String advice = "";
    try {
      if (!collection.validation().isEmpty()) {
        arguments.put("options", Map.of("validation", collection.validation()));
        advice = "; " + Snapshot.SKIP_VALIDATION + " leaves its validation out";
      }
      await(client.execute(Requests.admin("create_collection", arguments)));
    } catch (ServerFailure e) {
      throw new IOException("cannot create " + name + ": " + e.getMessage() + advice, e);
    }
    drafts.put(name.name(), name);

    CollectionName draft =
        new CollectionName(schema, DRAFT + UUID.randomUUID().toString().replace("-", ""));
    // Some clusters have no named locks. There the next copy cannot take one either.
    await(client.sql("DO GET_LOCK(?, 0)", draft.name()).exceptionally(unsupported -> null));
    await(client.sql("RENAME TABLE " + name.sql() + " TO " + draft.sql()));
    drafts.put(name.name(), draft);
    for (Map<String, Object> index : collection.indexes()) {
      createIndex(draft, name, index);
    }
    return draft;
  }

  private void createIndex(
      CollectionName draft, CollectionName collection, Map<String, Object> index)
      throws IOException {
    Map<String, Object> arguments = new HashMap<>(index);
    arguments.put("schema", collection.schema());
    arguments.put("collection", draft.name());
    try {
      if (IndexReader.hasArrayField(index) && ignoresArrayFields()) {
        throw new IOException("an array index needs MySQL 8.0.17 or later, or MariaDB");
      }
      await(client.execute(Requests.admin("create_collection_index", arguments)));
    } catch (IOException e) {
      throw new IOException(
          "cannot create the index %s of %s: %s; %s %1$s leaves it out"
              .formatted(index.get("name"), collection, e.getMessage(), Snapshot.SKIP_INDEX),
          e);
    }
  }

  /** An X Plugin from before array indexes makes a plain index instead, without a word. */
  private boolean ignoresArrayFields() throws IOException {
    String version = Rows.text(await(client.sql("SELECT VERSION()")).rows().get(0), 0);
    return BEFORE_ARRAY_INDEXES.matcher(version).lookingAt();
  }

  /** Gives every draft its own name, or none. */
  synchronized void publish() throws IOException {
    String renames =
        drafts.entrySet().stream()
            .map(
                each ->
                    each.getValue().sql()
                        + " TO "
                        + new CollectionName(schema, each.getKey()).sql())
            .collect(joining(", "));
    await(client.sql("RENAME TABLE " + renames));
    drafts.clear();
  }

  /** On a connection of its own, since the first may be lost or in the middle of a result. */
  private synchronized void discard() {
    if (drafts.isEmpty()) {
      client.close();
      return;
    }
    client.abort();
    try (XClient cleaner = await(connector.connect())) {
      for (Map.Entry<String, CollectionName> draft : Map.copyOf(drafts).entrySet()) {
        await(cleaner.execute(Requests.admin("drop_collection", draft.getValue().arguments())));
        drafts.remove(draft.getKey());
      }
    } catch (IOException e) {
      notes.accept("could not drop the unfinished " + drafts.values() + ": " + e.getMessage());
      drafts.clear();
    }
  }

  @Override
  public void close() {
    discard();
    try {
      Runtime.getRuntime().removeShutdownHook(onExit);
    } catch (IllegalStateException e) {
      // The program is ending already, and the hook has nothing left to do.
    }
  }
}
