package dev.keepopen.server.document;

import dev.keepopen.proto.MysqlxCrud.Find;
import java.util.stream.IntStream;

/** A collection of any size with an index on a number and one on text, and finds that need them. */
final class People {
  private static final int BATCH = 1000;

  private People() {}

  static void create(Wire wire) {
    wire.collection();
    wire.runAdmin(
        "create_collection_index",
        "{'collection': 'c', 'name': 'n', 'unique': false, 'fields': [{'field': '$.n', 'type': 'INT'}]}");
    wire.runAdmin(
        "create_collection_index",
        "{'collection': 'c', 'name': 's', 'unique': true, 'fields': [{'field': '$.s', 'type': 'TEXT(20)'}]}");
  }

  /** Adds the documents numbered from the first up to the end, in whole thousands. */
  static void add(Wire wire, int first, int end) {
    for (int start = first; start < end; start += BATCH) {
      wire.run(
          Messages.add(
              IntStream.range(start, start + BATCH)
                  .mapToObj(
                      n ->
                          "{'_id': '%s', 'n': %d, 's': '%s', 'tags': ['a', 'b']}"
                              .formatted(id(n), n, text(n)))
                  .toArray(String[]::new)));
    }
    wire.sql("ANALYZE TABLE c");
  }

  private static String id(int number) {
    return "%028x".formatted(number);
  }

  private static String text(int number) {
    return "name %07d".formatted(number);
  }

  /** A way to find documents, with the index that it must use and how many it finds. */
  enum Search {
    ID("PRIMARY", 1),
    NUMBER("n", 1),
    NUMBER_RANGE("n", 10),
    TEXT("s", 1),
    TEXT_RANGE("s", 10);

    final String index;
    final int found;

    Search(String index, int found) {
      this.index = index;
      this.found = found;
    }

    String criteria(int number) {
      return switch (this) {
        case ID -> "_id = '%s'".formatted(id(number));
        case NUMBER -> "n = " + number;
        case NUMBER_RANGE -> "n >= %d and n < %d".formatted(number, number + found);
        case TEXT -> "s = '%s'".formatted(text(number));
        case TEXT_RANGE -> "s >= '%s' and s < '%s'".formatted(text(number), text(number + found));
      };
    }

    Find.Builder find(int number) {
      return Messages.find().setCriteria(Messages.expression(criteria(number)));
    }
  }
}
