package dev.keepopen.server.shell;

import static dev.keepopen.server.shell.ServerFailure.await;

import dev.keepopen.server.shell.DocumentReader.Document;
import dev.keepopen.xclient.ExpectBlock;
import dev.keepopen.xclient.Expectation;
import dev.keepopen.xclient.Reply;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;

/** Inserts documents in pipelined batches and one transaction, so all are stored or none. */
final class Importer {
  private static final int BATCH_DOCUMENTS = 500;
  private static final int BATCH_CHARACTERS = 200_000;
  private static final int BATCHES_IN_FLIGHT = 8;

  /**
   * It exists; or the account may not create it, and the first insert will tell if it is missing.
   */
  private static final Set<Integer> NOT_CREATED = Set.of(1050, 1044, 1142);

  private record Batch(List<Document> documents, CompletableFuture<Reply> reply) {}

  private final XClient client;
  private final String schema;
  private final String collection;
  private final boolean upsert;
  private final DocumentReader reader;
  private final Queue<Batch> inFlight = new ArrayDeque<>();
  private long stored;

  Importer(
      XClient client, String schema, String collection, boolean upsert, DocumentReader reader) {
    this.client = client;
    this.schema = schema;
    this.collection = collection;
    this.upsert = upsert;
    this.reader = reader;
  }

  /** Sends every document, and gives their number. Unless {@link #commit} follows, none stays. */
  long load(LongConsumer progress) throws IOException {
    List<Document> documents = readBatch();
    createCollection();
    await(client.sql("START TRANSACTION"));
    // After an error that ends the transaction, the batches behind it would commit by themselves.
    ExpectBlock block = client.expect(Expectation.NO_ERROR);
    while (!documents.isEmpty() || !inFlight.isEmpty()) {
      if (!documents.isEmpty()) {
        inFlight.add(new Batch(documents, insert(documents)));
        documents = readBatch();
      }
      if (documents.isEmpty() || inFlight.size() == BATCHES_IN_FLIGHT) {
        settle(inFlight.remove(), block);
        progress.accept(stored);
      }
    }
    await(block.end());
    return stored;
  }

  void commit() throws IOException {
    await(client.sql("COMMIT"));
  }

  private void createCollection() throws IOException {
    try {
      await(
          client.execute(
              Requests.admin("create_collection", Map.of("schema", schema, "name", collection))));
    } catch (ServerFailure e) {
      if (!NOT_CREATED.contains(e.code)) {
        throw e;
      }
    }
  }

  private List<Document> readBatch() throws IOException {
    List<Document> documents = new ArrayList<>();
    long characters = 0;
    for (Document next;
        documents.size() < BATCH_DOCUMENTS
            && characters < BATCH_CHARACTERS
            && (next = reader.next()) != null; ) {
      documents.add(next);
      characters += next.json().length();
    }
    return documents;
  }

  private CompletableFuture<Reply> insert(List<Document> documents) {
    List<String> texts = documents.stream().map(Document::json).toList();
    return client.execute(
        Requests.insert(schema, collection, texts).toBuilder().setUpsert(upsert).build());
  }

  private void settle(Batch batch, ExpectBlock block) throws IOException {
    try {
      await(batch.reply());
      stored += batch.documents().size();
    } catch (ServerFailure e) {
      block.end();
      throw blame(batch.documents(), e);
    }
  }

  /** The server does not say which document it refused, so they go again one by one. */
  private IOException blame(List<Document> documents, ServerFailure failure) {
    if (client.isOpen()) {
      client.sql("SET autocommit = 0"); // In case the failure rolled the transaction back.
      for (Document document : documents) {
        try {
          await(insert(List.of(document)));
        } catch (IOException e) {
          return reader.fault(document.line(), String.valueOf(e.getMessage()));
        }
      }
    }
    Document largest =
        Collections.max(documents, Comparator.comparing(each -> each.json().length()));
    return largest.json().length() < BATCH_CHARACTERS
        ? failure
        : reader.fault(
            largest.line(),
            failure.getMessage() + "; this document may exceed mysqlx_max_allowed_packet");
  }
}
