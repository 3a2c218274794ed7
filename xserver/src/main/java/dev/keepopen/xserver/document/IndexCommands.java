package dev.keepopen.xserver.document;

import static dev.keepopen.xserver.document.TableName.quote;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.EngineCodes;
import dev.keepopen.xserver.request.Arguments;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Creates and drops collections' indexes, each with its columns in one ALTER TABLE. */
final class IndexCommands {
  private static final int NULL_IN_STORED_ROW = 1138;

  // Columns of the answer to SHOW INDEX.
  private static final int KEY_NAME = 2;
  private static final int COLUMN_NAME = 4;
  private static final int INDEX_COMMENT = 12;

  private static final Pattern INDEX_COLUMN =
      Pattern.compile("\\$(?:ix_\\w+|k[nt])_[0-9A-F]{40}|" + ElementTable.NAME);
  private static final Pattern VALUE_COLUMN = Pattern.compile("\\$v_[0-9A-F]{40}");

  private final Layouts layouts;

  IndexCommands(Layouts layouts) {
    this.layouts = layouts;
  }

  CompletableFuture<Reply> create(Arguments arguments, Request request) {
    TableName table = new TableName(arguments.string("schema"), arguments.string("collection"));
    IndexDefinition asked = IndexDefinition.read(arguments);
    table.requireQualified(" ''");
    IndexDefinition index = request.syntax().mariaDb() ? asked.asMySqlBuildsIt() : asked;
    CollectionDialect dialect = CollectionDialect.of(request);
    Map<String, String> columns = new LinkedHashMap<>(dialect.columns(index));
    List<String> keys = dialect.keys(index);
    CompletableFuture<Reply> created =
        Layouts.describe(table, request)
            .thenCompose(
                present -> {
                  present.forEach(column -> columns.remove(Statements.text(column, 0, request)));
                  List<String> clauses = new ArrayList<>(dialect.upgrade(present));
                  columns.forEach(
                      (name, type) -> clauses.add("ADD COLUMN " + quote(name) + " " + type));
                  clauses.addAll(keys);
                  return add(table, index, clauses, request);
                });
    return Statements.translating(created, error -> explain(error, table));
  }

  private CompletableFuture<Reply> add(
      TableName table, IndexDefinition index, List<String> clauses, Request request) {
    IndexField array = index.fields().stream().filter(IndexField::isArray).findAny().orElse(null);
    if (array == null || !request.syntax().mariaDb()) {
      return layouts.alter(table, clauses, request);
    }
    return new ArrayIndexes(table, request)
        .create(
            index.name(),
            array,
            more ->
                layouts.alter(
                    table, ImmutableList.copyOf(Iterables.concat(clauses, more)), request));
  }

  CompletableFuture<Reply> drop(Arguments arguments, Request request) {
    TableName table = new TableName(arguments.string("schema"), arguments.string("collection"));
    String name = arguments.string("name");
    arguments.end();
    table.requireQualified("");
    if (name.isEmpty()) {
      throw DocumentError.MISSING_ARGUMENT.exception("Invalid index name");
    }
    CompletableFuture<Reply> dropped =
        Statements.query("SHOW INDEX FROM " + table.sql(), request)
            .thenCompose(
                parts ->
                    SchemaObjects.generatedColumns(table, request)
                        .thenCompose(generated -> drop(table, name, parts, generated, request)));
    return Statements.translating(dropped, error -> explain(error, table));
  }

  /** Drops the index, its companion, and the columns that nothing else needs. */
  private CompletableFuture<Reply> drop(
      TableName table,
      String name,
      List<TextRow> parts,
      Map<String, String> generated,
      Request request) {
    Set<String> clauses = new LinkedHashSet<>(List.of("DROP INDEX " + quote(name)));
    Set<String> own = new LinkedHashSet<>();
    Set<String> kept = new HashSet<>();
    for (TextRow part : parts) {
      String key = Statements.text(part, KEY_NAME, request);
      boolean isCompanion = key.equals(MariaDbCollections.companion(name));
      if (isCompanion) {
        clauses.add("DROP INDEX " + quote(key));
      }
      String columns =
          Statements.text(part, COLUMN_NAME, request)
              + " "
              + Statements.text(part, INDEX_COMMENT, request);
      (isCompanion || key.equalsIgnoreCase(name) ? own : kept).addAll(find(INDEX_COLUMN, columns));
    }
    own.removeAll(kept);
    Set<String> values = new LinkedHashSet<>();
    generated.forEach(
        (column, expression) ->
            (own.contains(column) ? values : kept).addAll(find(VALUE_COLUMN, expression)));
    values.removeAll(kept);
    Iterables.concat(own, values).forEach(column -> clauses.add("DROP COLUMN " + quote(column)));
    return new ArrayIndexes(table, request)
        .dropIndex(own, () -> layouts.alter(table, List.copyOf(clauses), request));
  }

  private static List<String> find(Pattern pattern, String text) {
    return pattern.matcher(text).results().map(MatchResult::group).toList();
  }

  private static SqlError explain(SqlError error, TableName table) {
    boolean requiredCheck =
        error.code() == EngineErrors.MARIADB_CHECK
            && error.message().toString().contains(IndexField.PREFIX);
    return switch (requiredCheck ? EngineErrors.NULL_IN_COLUMN : error.code()) {
      case EngineCodes.UNKNOWN_SCHEMA, EngineCodes.NO_SUCH_TABLE ->
          DocumentError.BAD_TABLE.error("Invalid collection name: " + table);
      case EngineErrors.NULL_IN_COLUMN, NULL_IN_STORED_ROW ->
          DocumentError.REQUIRED_FIELD.error("Collection contains document missing required field");
      default -> EngineErrors.indexValue(error);
    };
  }
}
