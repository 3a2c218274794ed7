package dev.keepopen.server.document;

import com.google.common.collect.Iterables;
import com.google.protobuf.Message;
import com.google.protobuf.TextFormat;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.sql.json.JsonValue;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Random;

/** Sends the same seeded documents and messages to two servers, and compares their answers. */
final class Differential {
  static final int CASES_PER_ROUND = 50;

  private static final int DOCUMENTS = 16;

  private final Wire reference;
  private final Wire subject;
  private final List<String> sqlModes;
  private final List<String> differences = new ArrayList<>();
  private int withEffect;
  private boolean indexed;

  /**
   * @param sqlModes the subject's sessions add one of these, which must not change any answer
   */
  Differential(Wire reference, Wire subject, List<String> sqlModes) {
    this.sqlModes = sqlModes;
    this.reference = reference;
    this.subject = subject;
    reference.collection();
    subject.collection();
  }

  /** From now on the subject has indexes of every kind, which must not change any answer. */
  void addIndexes() {
    subject.runAdmin(
        "create_collection_index",
        "{'collection': 'c', 'name': 'a', 'unique': false, 'fields': [{'field': '$.a'}]}");
    subject.runAdmin(
        "create_collection_index",
        "{'collection': 'c', 'name': 'b', 'unique': false, 'fields': [{'field': '$.b', 'type': 'DOUBLE'}]}");
    // Without the column that enforces the type, a numeric key meets values of every type.
    String typed = subject.sql("SHOW COLUMNS FROM c LIKE '$ix_fd%'").get(0);
    subject.sql("ALTER TABLE c DROP `" + typed.substring(0, typed.indexOf('|')) + "`");
    subject.runAdmin(
        "create_collection_index",
        "{'collection': 'c', 'name': 'tags', 'unique': false, 'fields': [{'field': '$.tags', 'type': 'CHAR(250)', 'array': true}]}");
    subject.runAdmin(
        "create_collection_index",
        "{'collection': 'c', 'name': 'sizes', 'unique': false, 'fields': [{'field': '$.sizes', 'type': 'DECIMAL(30,2)', 'array': true}]}");
    indexed = true;
  }

  List<String> differences() {
    return differences;
  }

  /** How many cases so far found or changed a document. */
  int withEffect() {
    return withEffect;
  }

  /** Everything in a round follows from its seed. */
  void round(long seed) {
    Random random = new Random(seed * 0x9E3779B97F4A7C15L);
    RandomJson json = new RandomJson(random);
    RandomCrud crud = new RandomCrud(random, json);
    subject.sql(
        "SET sql_mode = ?", "STRICT_ALL_TABLES,ERROR_FOR_DIVISION_BY_ZERO," + json.pick(sqlModes));
    both(Messages.sql("START TRANSACTION"));
    for (int i = 0; i < DOCUMENTS; i++) {
      JsonValue.Members fields = seed % 2 == 0 ? json.record() : json.object(3, 8);
      String text = json.spell(fields.with("_id", new JsonValue.Text("%02d".formatted(i))));
      Insert.Builder insert = Messages.add();
      insert.addRowBuilder().addField(Messages.literal(text));
      both(i % 2 == 0 ? insert : Messages.sql("INSERT INTO c (doc) VALUES (?)", text));
    }
    both(Messages.sql("SAVEPOINT loaded"));
    for (int i = 0; i < CASES_PER_ROUND; i++) {
      compare(crud.message(), "seed " + seed + ", case " + i);
    }
    both(Messages.sql("ROLLBACK"));
  }

  private void both(Message.Builder message) {
    reference.run(message);
    subject.run(message);
  }

  private void compare(Message.Builder message, String label) {
    List<String> expected = outcome(reference, message);
    List<String> actual = outcome(subject, message);
    String summary = Iterables.getLast(expected);
    withEffect += summary.startsWith("error") || summary.equals("count 0") ? 0 : 1;
    if (!expected.equals(actual)) {
      int line = 0;
      while (Objects.equals(
          Iterables.get(expected, line, null), Iterables.get(actual, line, null))) {
        line++;
      }
      differences.add(
          "%s: %s\n  line %d\n  expected %s\n  but was  %s"
              .formatted(
                  label,
                  TextFormat.printer()
                      .escapingNonAscii(false)
                      .emittingSingleLine(true)
                      .printToString(message),
                  line,
                  Iterables.get(expected, line, "nothing"),
                  Iterables.get(actual, line, "nothing")));
    }
  }

  /** The rows found; or after a write, all documents and the count. */
  private List<String> outcome(Wire server, Message.Builder message) {
    Wire.Answer answer = server.ask(message);
    if (answer.code != 0) {
      return List.of("error " + answer.error());
    }
    List<String> lines = new ArrayList<>(answer.rows);
    if (indexed && message instanceof Find.Builder find && find.getOrderCount() == 0) {
      Collections.sort(lines); // Rows come in the order of whichever index is read.
    }
    if (!(message instanceof Find.Builder)) {
      lines.addAll(server.run(Messages.find()).rows);
      server.sql("ROLLBACK TO loaded");
    }
    lines.add("count " + (message instanceof Find.Builder ? answer.rows.size() : answer.affected));
    return lines;
  }
}
