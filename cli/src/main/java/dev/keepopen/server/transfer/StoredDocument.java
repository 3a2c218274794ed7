package dev.keepopen.server.transfer;

import dev.keepopen.xclient.Requests;
import dev.keepopen.xclient.XClient;

/** A document as a collection's table holds it. */
record StoredDocument(String id, String json) {
  /** In the order of their ids' bytes, which is the same on every server. */
  static RowStream<StoredDocument> readAll(XClient client, CollectionName collection) {
    return new RowStream<>(
        client,
        Requests.sql("SELECT _id, doc FROM " + collection.sql() + " ORDER BY _id"),
        row -> new StoredDocument(Rows.text(row, 0), Rows.text(row, 1)),
        document -> document.json().length());
  }
}
