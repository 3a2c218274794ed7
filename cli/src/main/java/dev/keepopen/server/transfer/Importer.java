package dev.keepopen.server.transfer;

import static dev.keepopen.server.client.ServerFailure.await;

import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.transfer.DocumentReader.Document;
import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Loads a file's documents in one transaction, so all are stored or none. */
public final class Importer {
  /** The options of the command {@code import}. */
  public record Options(boolean upsert, boolean keepWrappers, boolean shortenIds) {}

  /**
   * It exists; or the account may not create it, and the first insert will tell if it is missing.
   */
  private static final Set<Integer> NOT_CREATED = Set.of(1050, 1044, 1142);

  private final CollectionName collection;
  private final Options options;
  private final ExtendedJson wrappers = new ExtendedJson();
  private final LongIds ids = new LongIds();

  public Importer(CollectionName collection, Options options) {
    this.collection = collection;
    this.options = options;
  }

  /** Gives the number of documents. */
  public long run(XClient client, DocumentReader reader, LongConsumer progress) throws IOException {
    long count;
    try {
      count = load(client, reader, progress);
    } catch (IOException e) {
      client.reset().handle((none, failure) -> null).join(); // Also inside a failed Expect block.
      throw new IOException(e.getMessage() + " (nothing was imported)", e);
    }
    try {
      await(client.sql("COMMIT"));
    } catch (ServerFailure e) {
      String outcome = client.isOpen() ? "nothing was" : "either all or nothing was";
      throw new IOException("COMMIT: " + e.getMessage() + " (" + outcome + " imported)", e);
    }
    return count;
  }

  /** What was changed on the way, in words for the user. */
  public List<String> notes() {
    return Stream.concat(wrappers.notes().stream(), ids.notes().stream()).toList();
  }

  private long load(XClient client, DocumentReader reader, LongConsumer progress)
      throws IOException {
    Document document = next(reader); // A file that is no JSON at all creates no collection.
    createCollection(client);
    await(client.sql("START TRANSACTION"));
    Inserter<Document> inserter =
        new Inserter<>(
            client,
            collection,
            options.upsert(),
            Document::json,
            (refused, why) -> reader.fault(refused.line(), why + LongIds.advice(refused.json())));
    for (; document != null; document = next(reader)) {
      inserter.add(document);
      if (inserter.stored() > 0) {
        progress.accept(inserter.stored());
      }
    }
    long count = inserter.finish();
    progress.accept(count);
    return count;
  }

  private @Nullable Document next(DocumentReader reader) throws IOException {
    Document written = reader.next();
    if (written == null) {
      return null;
    }
    try {
      String json = options.keepWrappers() ? written.json() : wrappers.unwrap(written.json());
      return new Document(options.shortenIds() ? ids.shorten(json) : json, written.line());
    } catch (IOException e) {
      throw reader.fault(written.line(), String.valueOf(e.getMessage()));
    }
  }

  private void createCollection(XClient client) throws IOException {
    try {
      await(client.execute(Requests.admin("create_collection", collection.arguments())));
    } catch (ServerFailure e) {
      if (!NOT_CREATED.contains(e.code())) {
        throw e;
      }
    }
  }
}
