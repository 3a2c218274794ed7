package dev.keepopen.xserver.document;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.ColumnType;
import dev.keepopen.session.Login;
import dev.keepopen.session.TextRow;
import dev.keepopen.sql.SqlSyntax;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.xserver.request.Arguments;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** Reads the engine's catalogue to tell collections from other tables and views. */
final class SchemaObjects {
  private static final int BINARY_NAME_LENGTH = 256;
  private static final List<Column> COLUMNS = List.of(column("name"), column("type"));

  private SchemaObjects() {}

  private static Column column(String name) {
    return Column.computed(name, ColumnType.VAR_STRING, Login.UTF8MB4, BINARY_NAME_LENGTH, 0);
  }

  /** The command list_objects. */
  static CompletableFuture<Reply> list(Arguments arguments, Request request) {
    String schema = arguments.optionalString("schema", "");
    String pattern = arguments.optionalString("pattern", "");
    arguments.end();
    SqlSyntax syntax = request.syntax();
    String like =
        pattern.isEmpty()
            ? ""
            : " LIKE " + syntax.characterSet().decode(syntax.builder().string(pattern).build());
    String from = schema.isEmpty() ? "" : " FROM " + TableName.quote(schema);
    String filter =
        Statements.isSchema(schema, request) + (like.isEmpty() ? "" : " AND table_name" + like);
    return Statements.query("SHOW FULL TABLES" + from + like, request)
        .thenCompose(
            tables ->
                shapes(filter, request)
                    .thenApply(
                        shapes -> {
                          request.sendResult(COLUMNS, rows(tables, shapes, request));
                          return Reply.DONE;
                        }));
  }

  private static List<TextRow> rows(
      List<TextRow> tables, Map<String, Shape> shapes, Request request) {
    Map<String, TextRow> rows = new TreeMap<>();
    for (TextRow table : tables) {
      String name = Statements.text(table, 0, request);
      if (ElementTable.NAME.matcher(name).matches()) {
        continue;
      }
      Shape shape = shapes.get(name);
      String type =
          Statements.text(table, 1, request).endsWith("VIEW")
              ? (shape == Shape.DOCUMENT_ONLY ? "COLLECTION_VIEW" : "VIEW")
              : (shape == Shape.COLLECTION ? "COLLECTION" : "TABLE");
      rows.put(name, new TextRow(COLUMNS, List.of(Bytes.utf8(name), Bytes.utf8(type))));
    }
    return List.copyOf(rows.values());
  }

  static CompletableFuture<Boolean> isCollection(TableName table, Request request) {
    return shapes(Statements.isTable(table, request), request)
        .thenApply(shapes -> shapes.containsValue(Shape.COLLECTION));
  }

  private enum Shape {
    COLLECTION,
    DOCUMENT_ONLY
  }

  /** The tables that have nothing but a document and what is derived from it. */
  private static CompletableFuture<Map<String, Shape>> shapes(String filter, Request request) {
    CollectionDialect dialect = CollectionDialect.of(request);
    String sql =
        Sql.fill(
            "SELECT MIN(table_name),COUNT(*) FROM information_schema.columns WHERE #0"
                + " GROUP BY CAST(table_name AS BINARY) HAVING SUM(#1)=1 AND (COUNT(*)=1"
                + " OR SUM(column_name='_id' AND #2)=1 AND SUM(column_name='#3' OR #2)=COUNT(*)-1)",
            filter,
            dialect.isDocumentColumn(),
            dialect.isDerivedColumn(),
            CollectionDialect.SCHEMA_COLUMN);
    return Statements.query(sql, request)
        .thenApply(
            rows -> {
              Map<String, Shape> shapes = new HashMap<>();
              for (TextRow row : rows) {
                shapes.put(
                    Statements.text(row, 0, request),
                    row.longValue(1) == 1 ? Shape.DOCUMENT_ONLY : Shape.COLLECTION);
              }
              return shapes;
            });
  }

  /** The expression of each generated column, by its name. */
  static CompletableFuture<Map<String, String>> generatedColumns(TableName table, Request request) {
    String sql =
        // As bytes, since the session's character set may lack some of the characters.
        "SELECT column_name,CAST(generation_expression AS BINARY)"
            + " FROM information_schema.columns WHERE "
            + Statements.isTable(table, request)
            + " AND LENGTH(generation_expression)>0";
    return Statements.query(sql, request)
        .thenApply(
            rows ->
                rows.stream()
                    .collect(
                        Collectors.toMap(
                            row -> Statements.text(row, 0, request),
                            row -> Statements.text(row, 1, request))));
  }
}
