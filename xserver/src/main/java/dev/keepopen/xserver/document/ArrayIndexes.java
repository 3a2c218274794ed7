package dev.keepopen.xserver.document;

import static dev.keepopen.sql.json.Sql.fill;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.TextRow;
import dev.keepopen.xserver.document.ElementTable.Trigger;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;

/**
 * Builds and removes {@link ElementTable}s. DDL has no transactions, so the steps are in an order
 * that keeps other sessions' reads and writes right between any two.
 */
final class ArrayIndexes {
  private final TableName collection;
  private final Request request;

  ArrayIndexes(TableName collection, Request request) {
    this.collection = collection;
    this.request = request;
  }

  /**
   * Fills a table, and only then lets searches know of it.
   *
   * @param alter runs the index's ALTER TABLE with some more clauses
   */
  CompletableFuture<Reply> create(
      String index, IndexField field, Function<List<String>, CompletableFuture<Reply>> alter) {
    ElementTable table = ElementTable.create(field);
    return run(
            table.createTable(collection),
            table.createTrigger(Trigger.DELETE, field, collection),
            table.createTrigger(Trigger.UPDATE, field, collection),
            table.createTrigger(Trigger.INSERT, field, collection))
        .thenCompose(done -> Statements.query(ElementTable.findFault(field, collection), request))
        .thenAccept(rows -> refuseFault(rows.get(0)))
        .thenCompose(none -> run(table.addStored(field, collection)))
        .thenCompose(done -> alter.apply(table.addMark(index, field)))
        .exceptionallyCompose(
            failure ->
                remove(List.of(table))
                    .handle((done, ignored) -> failure)
                    .thenCompose(CompletableFuture::failedFuture))
        .thenCompose(
            done ->
                run(
                    table.createTrigger(Trigger.MARK, field, collection),
                    table.leaveMarkToTrigger(collection)));
  }

  private static void refuseFault(TextRow found) {
    for (ElementFault fault : ElementFault.values()) {
      if (!found.isNull(0) && found.longValue(0) == fault.code()) {
        throw fault.exception();
      }
    }
  }

  /**
   * Runs a statement that drops an index, and removes the table that the index had.
   *
   * @param columns those that the statement drops
   */
  CompletableFuture<Reply> dropIndex(
      Set<String> columns, Supplier<CompletableFuture<Reply>> statement) {
    if (columns.stream().noneMatch(ElementTable.NAME.asMatchPredicate())) {
      return statement.get();
    }
    return owned()
        .thenApply(all -> all.stream().filter(table -> columns.contains(table.name())).toList())
        .thenCompose(
            tables ->
                run(tables.stream()
                        .map(table -> table.dropTrigger(Trigger.MARK, collection))
                        .toArray(String[]::new))
                    .thenCompose(done -> statement.get())
                    .thenCompose(done -> remove(tables)));
  }

  /** Runs a statement that drops the collection, and removes its tables. */
  CompletableFuture<Reply> dropCollection(Supplier<CompletableFuture<Reply>> statement) {
    return request.syntax().mariaDb()
        ? owned().thenCompose(tables -> statement.get().thenCompose(done -> remove(tables)))
        : statement.get();
  }

  /** By the triggers, since a copy of a collection has the columns but does not own the tables. */
  private CompletableFuture<List<ElementTable>> owned() {
    String sql =
        fill(
            "SELECT trigger_name FROM information_schema.triggers"
                + " WHERE event_object_schema=#0 AND event_object_table=#1",
            Statements.string(collection.schema(), request),
            Statements.string(collection.name(), request));
    return Statements.query(sql, request)
        .thenApply(
            rows ->
                rows.stream()
                    .map(row -> ElementTable.NAME.matcher(Statements.text(row, 0, request)))
                    .filter(Matcher::lookingAt)
                    .map(name -> new ElementTable(name.group()))
                    .distinct()
                    .toList());
  }

  private CompletableFuture<Reply> remove(List<ElementTable> tables) {
    List<String> statements = new ArrayList<>();
    for (ElementTable table : tables) {
      for (Trigger trigger : Trigger.values()) {
        statements.add(table.dropTrigger(trigger, collection));
      }
      statements.add(table.dropTable(collection));
    }
    return run(statements.toArray(String[]::new));
  }

  private CompletableFuture<Reply> run(String... statements) {
    CompletableFuture<Reply> last = completedFuture(Reply.DONE);
    for (String sql : statements) {
      last = last.thenCompose(done -> Statements.query(sql, request).thenApply(rows -> done));
    }
    return last;
  }
}
