package dev.keepopen.server.transfer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.hash.HashCode;
import com.google.common.hash.Hasher;
import com.google.common.hash.Hashing;
import dev.keepopen.server.client.ServerFailure;
import dev.keepopen.server.transfer.Snapshot.Collection;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Copies a snapshot's collections into drafts, reads them back, and publishes them if they match.
 */
public final class Copier {
  /**
   * A verified collection, and how many of its documents have a {@link Likeness#ROUNDED} number.
   */
  public record Copied(Collection collection, long rounded) {}

  private interface Visitor {
    void visit(StoredDocument document) throws IOException;
  }

  private final Snapshot source;
  private final Staging target;
  private final Progress progress;

  public Copier(Snapshot source, Staging target, Progress progress) {
    this.source = source;
    this.target = target;
    this.progress = progress;
  }

  public List<Copied> copy(List<Collection> collections) throws IOException {
    List<Copied> copied = new ArrayList<>();
    try {
      target.prepare(collections.stream().map(each -> each.name().name()).toList());
      // What the target cannot create should show before the long part starts.
      List<CollectionName> drafts = new ArrayList<>();
      for (Collection collection : collections) {
        drafts.add(target.create(collection));
      }
      for (int i = 0; i < drafts.size(); i++) {
        copied.add(copy(collections.get(i), drafts.get(i)));
      }
    } catch (IOException e) {
      throw new IOException(e.getMessage() + " (nothing was copied)", e);
    }
    try {
      target.publish();
    } catch (ServerFailure e) {
      String outcome = target.client().isOpen() ? "nothing was" : "either all or nothing was";
      throw new IOException(e.getMessage() + " (" + outcome + " copied)", e);
    }
    return copied;
  }

  private Copied copy(Collection collection, CollectionName draft) throws IOException {
    Inserter<StoredDocument> inserter =
        new Inserter<>(
            target.client(),
            draft,
            false,
            StoredDocument::json,
            (refused, why) ->
                fault(collection, refused, why.replace(draft.name(), collection.name().name())));
    HashCode sent = checksum(collection, source.documents(collection), "read", inserter::add);
    inserter.finish();
    HashCode stored = checksum(collection, readBack(draft), "read back", document -> {});
    return new Copied(collection, sent.equals(stored) ? 0 : compare(collection, draft));
  }

  private RowStream<StoredDocument> readBack(CollectionName draft) {
    return StoredDocument.readAll(target.client(), draft);
  }

  /** Reads all documents, which have to be as many as the snapshot counted. */
  private HashCode checksum(
      Collection collection, RowStream<StoredDocument> documents, String verb, Visitor visitor)
      throws IOException {
    Hasher checksum = Hashing.sha256().newHasher();
    String activity = "of " + collection.name().name() + " " + verb;
    long count = 0;
    StoredDocument last = null;
    try (documents) {
      for (StoredDocument next; (next = documents.next()) != null; last = next) {
        checksum.putBytes(next.json().getBytes(UTF_8));
        visitor.visit(next);
        count++;
        progress.report(count, activity, count, collection.count());
      }
    } catch (ServerFailure e) {
      String place = last == null ? "" : " past the _id " + last.id();
      throw new IOException(
          "%s could not be %s%s: %s".formatted(collection.name(), verb, place, e.getMessage()), e);
    }
    if (count != collection.count()) {
      throw new IOException(
          "%s has %d documents, but %d were %s"
              .formatted(collection.name(), collection.count(), count, verb));
    }
    return checksum.hash();
  }

  /**
   * Checksums also differ when a server only spells a document differently, so this compares
   * values. It gives the number of documents with a rounded number.
   */
  private long compare(Collection collection, CollectionName draft) throws IOException {
    String activity = "of " + collection.name().name() + " compared";
    long count = 0;
    long rounded = 0;
    try (RowStream<StoredDocument> originals = source.documents(collection);
        RowStream<StoredDocument> copies = readBack(draft)) {
      for (StoredDocument original; (original = originals.next()) != null; ) {
        StoredDocument copy = copies.next();
        Likeness likeness =
            copy == null ? Likeness.DIFFERENT : Likeness.of(original.json(), copy.json());
        if (likeness == Likeness.DIFFERENT) {
          throw fault(collection, original, "the target holds another value than it was sent");
        }
        rounded += likeness == Likeness.ROUNDED ? 1 : 0;
        count++;
        progress.report(count, activity, count, collection.count());
      }
      if (copies.next() != null) {
        throw new IOException(
            collection.name() + ": the target holds a document that was not sent");
      }
    }
    return rounded;
  }

  private static IOException fault(Collection collection, StoredDocument document, String why) {
    return new IOException(collection.name() + ", _id " + document.id() + ": " + why);
  }
}
