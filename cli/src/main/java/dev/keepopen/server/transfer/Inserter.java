package dev.keepopen.server.transfer;

import static dev.keepopen.server.client.ServerFailure.await;

import dev.keepopen.server.client.ServerFailure;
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
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/**
 * Inserts documents in pipelined batches, and finds the one that a server refuses. After a failure
 * the session must not commit.
 *
 * @param <D> a document together with where it came from
 */
final class Inserter<D> {
  /** Makes the error that names a document. */
  interface Blame<D> {
    IOException of(D document, String why) throws IOException;
  }

  private static final int BATCH_DOCUMENTS = 500;
  private static final int BATCH_CHARACTERS = 200_000;
  private static final int BATCHES_IN_FLIGHT = 8;
  private static final int CHARACTERS_IN_FLIGHT = 2 * BATCHES_IN_FLIGHT * BATCH_CHARACTERS;

  private record Batch<D>(List<D> documents, long characters, CompletableFuture<Reply> reply) {}

  private final XClient client;
  private final CollectionName collection;
  private final boolean upsert;
  private final Function<D, String> json;
  private final Blame<D> blame;
  private final ExpectBlock block;
  private final Queue<Batch<D>> inFlight = new ArrayDeque<>();
  private long charactersInFlight;
  private List<D> unsent = new ArrayList<>();
  private long unsentCharacters;
  private long stored;

  Inserter(
      XClient client,
      CollectionName collection,
      boolean upsert,
      Function<D, String> json,
      Blame<D> blame) {
    this.client = client;
    this.collection = collection;
    this.upsert = upsert;
    this.json = json;
    this.blame = blame;
    // After an error that ends a transaction, the batches behind it would commit by themselves.
    block = client.expect(Expectation.NO_ERROR);
  }

  /** Waits while the server is behind. */
  void add(D document) throws IOException {
    unsent.add(document);
    unsentCharacters += json.apply(document).length();
    if (unsent.size() == BATCH_DOCUMENTS || unsentCharacters >= BATCH_CHARACTERS) {
      send();
      while (inFlight.size() == BATCHES_IN_FLIGHT || charactersInFlight > CHARACTERS_IN_FLIGHT) {
        settle(inFlight.remove());
      }
    }
  }

  /** Waits for the rest, and gives the number of all documents. */
  long finish() throws IOException {
    if (!unsent.isEmpty()) {
      send();
    }
    while (!inFlight.isEmpty()) {
      settle(inFlight.remove());
    }
    await(block.end());
    return stored;
  }

  /** How many documents the server has acknowledged. */
  long stored() {
    return stored;
  }

  private void send() {
    inFlight.add(new Batch<>(unsent, unsentCharacters, insert(unsent)));
    charactersInFlight += unsentCharacters;
    unsent = new ArrayList<>();
    unsentCharacters = 0;
  }

  private CompletableFuture<Reply> insert(List<D> documents) {
    List<String> texts = documents.stream().map(json).toList();
    return client.execute(
        Requests.insert(collection.schema(), collection.name(), texts).toBuilder()
            .setUpsert(upsert)
            .build());
  }

  private void settle(Batch<D> batch) throws IOException {
    try {
      await(batch.reply());
    } catch (ServerFailure e) {
      block.end();
      throw findRefused(batch.documents(), e);
    }
    stored += batch.documents().size();
    charactersInFlight -= batch.characters();
  }

  /** The server does not say which document it refused, so they go again one by one. */
  private IOException findRefused(List<D> documents, ServerFailure failure) throws IOException {
    if (client.isOpen()) {
      client.sql("SET autocommit = 0"); // In case the failure rolled the transaction back.
      for (D document : documents) {
        try {
          await(insert(List.of(document)));
        } catch (IOException e) {
          return blame.of(document, String.valueOf(e.getMessage()));
        }
      }
    }
    D largest = Collections.max(documents, Comparator.comparing(each -> json.apply(each).length()));
    return json.apply(largest).length() < BATCH_CHARACTERS
        ? blame.of(documents.get(0), "at or after this document: " + failure.getMessage())
        : blame.of(
            largest, failure.getMessage() + "; this document may exceed mysqlx_max_allowed_packet");
  }
}
