package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;
import static dev.keepopen.xserver.document.TableName.quote;
import static java.util.stream.Collectors.joining;

import dev.keepopen.sql.json.JsonPath;
import dev.keepopen.sql.json.JsonText;
import dev.keepopen.sql.json.JsonValue;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;

/**
 * The table that holds an array index on MariaDB: one row for each distinct element of each
 * document, kept by triggers. It may have rows too many, as after TRUNCATE, since it only narrows a
 * search. Its definition is part of the storage format.
 *
 * <p>A column of the same name in the collection tells that the table exists. It is 0 in a row that
 * was inserted without the triggers, as into a copy made by CREATE TABLE LIKE. While there is such
 * a row, searches do not use the table.
 */
record ElementTable(String name) {
  /** The kind of key, the digest of the path, and what keeps collections' tables apart. */
  static final Pattern NAME =
      Pattern.compile("\\$e[nt]_[0-9A-F]{40}_[0-9A-F]{16}", Pattern.CASE_INSENSITIVE);

  private static final String ELEMENTS = "`$elements`";

  /** The triggers, whose names are the table's and one of these letters. */
  enum Trigger {
    MARK("m", "BEFORE INSERT"),
    INSERT("i", "AFTER INSERT"),
    UPDATE("u", "AFTER UPDATE"),
    DELETE("d", "AFTER DELETE");

    private final String letter;
    private final String event;

    Trigger(String letter, String event) {
      this.letter = letter;
      this.event = event;
    }
  }

  static ElementTable create(IndexField field) {
    String unique =
        HexFormat.of().withUpperCase().toHexDigits(ThreadLocalRandom.current().nextLong());
    return new ElementTable(prefix(field.searchKey(), field.path()) + unique);
  }

  static boolean isTrigger(String name) {
    return NAME.matcher(name).lookingAt();
  }

  /** How the names of the tables for a path start. */
  static String prefix(SearchKey key, JsonPath path) {
    return (key == SearchKey.NUMBER ? "$en_" : "$et_") + SearchKey.digest(path) + "_";
  }

  SearchKey key() {
    return name.startsWith("$en_") ? SearchKey.NUMBER : SearchKey.TEXT;
  }

  /**
   * A condition that holds for every document with one of these elements, on the guess that all
   * have been marked. The engine takes MIN from the index while it plans, so before any row is
   * read.
   */
  String hasAny(Collection<JsonValue> elements, TableName collection) {
    return fill(
        "#0 AND `_id` IN (SELECT `id` FROM #1 WHERE `element` IN (#2))",
        Guess.never(fill("(SELECT MIN(#0) FROM #1)=0", quote(name), collection.sql())),
        beside(collection, name),
        keys(elements));
  }

  /**
   * A query for a document that the table may lack. It takes no snapshot, as a write takes none.
   */
  String findUnmarked(TableName collection) {
    return fill(
        "SELECT 1 FROM #0 WHERE #1=0 LIMIT 1 LOCK IN SHARE MODE", collection.sql(), quote(name));
  }

  /** A query for the documents that have one of these elements, which then keep it. */
  String lockIds(Collection<JsonValue> elements, TableName collection, int most) {
    return fill(
        "SELECT `id` FROM #0 WHERE `element` IN (#1) LIMIT #2 FOR UPDATE",
        beside(collection, name),
        keys(elements),
        Integer.toString(most));
  }

  private String keys(Collection<JsonValue> elements) {
    return elements.stream().map(key()::of).collect(joining(","));
  }

  String createTable(TableName collection) {
    return fill(
        "CREATE TABLE #0 (`element` #1 NOT NULL,`id` VARBINARY(32) NOT NULL,"
            + "PRIMARY KEY (`element`,`id`)) ENGINE=InnoDB",
        beside(collection, name),
        key().type());
  }

  /** The triggers name the table without its schema, so that a dump can go into another. */
  String createTrigger(Trigger trigger, IndexField field, TableName collection) {
    String body =
        switch (trigger) {
          case MARK -> "SET NEW." + quote(name) + "=1";
          case INSERT -> add(field);
          case DELETE -> remove(field);
          case UPDATE ->
              fill(
                  "IF NOT (OLD._id=NEW._id AND CAST(#0 AS BINARY)<=>CAST(#1 AS BINARY))"
                      + " THEN #2; #3; END IF",
                  value("OLD", field),
                  value("NEW", field),
                  remove(field),
                  add(field));
        };
    return fill(
        "CREATE TRIGGER #0 #1 ON #2 FOR EACH ROW BEGIN #3; END",
        beside(collection, name + "_" + trigger.letter),
        trigger.event,
        collection.sql(),
        body);
  }

  private String add(IndexField field) {
    StringBuilder refusals = new StringBuilder();
    for (ElementFault fault : ElementFault.values()) {
      refusals.append(" WHEN " + fault.code() + " THEN " + fault.signal() + ";");
    }
    return fill(
        "CASE (SELECT MIN(#0) FROM #1)#2 ELSE INSERT IGNORE INTO #3 SELECT DISTINCT #4,NEW._id FROM #1; END CASE",
        fault(field),
        elements("NEW", field),
        refusals.toString(),
        quote(name),
        elementKey());
  }

  /** By whole keys, since locks on a range would make writers of other documents wait. */
  private String remove(IndexField field) {
    return fill(
        "DELETE #0 FROM #1 STRAIGHT_JOIN #0 FORCE INDEX (PRIMARY) ON `element`=#2 AND `id`=OLD._id",
        quote(name),
        elements("OLD", field),
        elementKey());
  }

  /** A query for the code of an {@link ElementFault} among the stored documents, or NULL. */
  static String findFault(IndexField field, TableName collection) {
    return fill(
        "SELECT MIN(#0) FROM #1 `$c`,#2", fault(field), collection.sql(), elements("`$c`", field));
  }

  String addStored(IndexField field, TableName collection) {
    return fill(
        "INSERT IGNORE INTO #0 SELECT #1,`$c`._id FROM #2 `$c`,#3",
        beside(collection, name),
        elementKey(),
        collection.sql(),
        elements("`$c`", field));
  }

  /** Clauses of the ALTER TABLE that adds the index. The comment records the declared type. */
  List<String> addMark(String index, IndexField field) {
    return List.of(
        "ADD COLUMN "
            + quote(name)
            + " TINYINT NOT NULL DEFAULT 1 INVISIBLE COMMENT '"
            + field.type().sql()
            + "'",
        "ADD INDEX " + quote(MariaDbCollections.companion(index)) + " (" + quote(name) + ")");
  }

  /** For once {@link Trigger#MARK} exists. */
  String leaveMarkToTrigger(TableName collection) {
    return "ALTER TABLE " + collection.sql() + " ALTER " + quote(name) + " SET DEFAULT 0";
  }

  String dropTrigger(Trigger trigger, TableName collection) {
    return "DROP TRIGGER IF EXISTS " + beside(collection, name + "_" + trigger.letter);
  }

  String dropTable(TableName collection) {
    return "DROP TABLE IF EXISTS " + beside(collection, name);
  }

  private String elementKey() {
    return key().expression(JsonText.element(ELEMENTS));
  }

  private static String fault(IndexField field) {
    return ElementFault.of(JsonText.element(ELEMENTS), field.type());
  }

  /** A value that is no array is its own only element. */
  private static String elements(String row, IndexField field) {
    return JsonText.elements("JSON_MERGE_PRESERVE('[]'," + value(row, field) + ")", ELEMENTS);
  }

  private static String value(String row, IndexField field) {
    return JsonText.extractFromColumn(row + ".doc", field.path());
  }

  private static String beside(TableName collection, String object) {
    return new TableName(collection.schema(), object).sql();
  }
}
