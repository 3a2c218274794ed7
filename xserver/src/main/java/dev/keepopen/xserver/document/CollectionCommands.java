package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.ImmutableMap;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.json.JsonValue;
import dev.keepopen.xserver.document.Validation.Stored;
import dev.keepopen.xserver.request.Arguments;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The admin commands that create, change and drop collections. */
final class CollectionCommands {
  private static final int TABLE_EXISTS = 1050;
  private static final String VALIDATION = "validation";

  private final Layouts layouts;

  CollectionCommands(Layouts layouts) {
    this.layouts = layouts;
  }

  CompletableFuture<Reply> create(Arguments arguments, Request request) {
    TableName table = new TableName(arguments.string("schema"), arguments.string("name"));
    Arguments options = arguments.optionalObject("options");
    arguments.end();
    table.requireQualified("");
    boolean reuse = options.optionalBool("reuse_existing", false);
    Validation validation = validation(options).initial();
    return reuse
        ? createOr(table, validation, request, () -> completedFuture(Reply.DONE))
        : create(table, validation, request);
  }

  CompletableFuture<Reply> ensure(Arguments arguments, Request request) {
    TableName table =
        new TableName(arguments.optionalString("schema", ""), arguments.string("name"));
    Arguments options = arguments.optionalObject("options");
    arguments.end();
    table.requireName("");
    Validation validation = validation(options).initial();
    return createOr(
        table, validation, request, () -> revalidate(table, present -> validation, request));
  }

  CompletableFuture<Reply> drop(Arguments arguments, Request request) {
    TableName table = new TableName(arguments.string("schema"), arguments.string("name"));
    arguments.end();
    table.requireQualified("");
    return new ArrayIndexes(table, request)
        .dropCollection(() -> layouts.change(table, "DROP TABLE " + table.sql(), request));
  }

  CompletableFuture<Reply> modify(Arguments arguments, Request request) {
    TableName table = new TableName(arguments.string("schema"), arguments.string("name"));
    Arguments options = arguments.object("options");
    arguments.end();
    table.requireQualified("");
    Validation.Change change = validation(options);
    if (change.isEmpty()) {
      throw DocumentError.EMPTY_ARGUMENT.exception(
          "Arguments value used under \"validation\" must be an object with at least one field");
    }
    return revalidate(
            table,
            present ->
                present.hasColumn() ? change.applyTo(present.validation()) : change.initial(),
            request)
        .thenCompose(done -> Layouts.describe(table, request))
        .thenCompose(
            columns ->
                layouts.alter(table, CollectionDialect.of(request).upgrade(columns), request));
  }

  CompletableFuture<Reply> options(Arguments arguments, Request request) {
    TableName table = new TableName(arguments.string("schema"), arguments.string("name"));
    List<String> options = arguments.strings("options");
    arguments.end();
    table.requireQualified("");
    for (String option : options) {
      if (!option.equals(VALIDATION)) {
        throw DocumentError.UNKNOWN_OPTION.exception(
            "Requested collection option '" + option + "' doesn't exist.");
      }
    }
    return read(table, request)
        .thenApply(
            stored -> {
              String result =
                  "{ \"validation\": { \"level\": \"%s\", \"schema\": %s } }"
                      .formatted(
                          stored.validation().isStrict() ? "strict" : "off",
                          stored.validation().schemaText());
              request.sendTable(
                  ImmutableMap.of("Result", FieldType.BYTES), List.of(List.of(result)));
              return Reply.DONE;
            });
  }

  private static Validation.Change validation(Arguments options) {
    Arguments validation = options.optionalObject(VALIDATION);
    options.end();
    return Validation.Change.read(validation);
  }

  private CompletableFuture<Reply> create(TableName table, Validation validation, Request request) {
    return layouts.change(table, CollectionDialect.of(request).create(table, validation), request);
  }

  private CompletableFuture<Reply> createOr(
      TableName table,
      Validation validation,
      Request request,
      Supplier<CompletableFuture<Reply>> ifCollection) {
    return create(table, validation, request)
        .exceptionallyCompose(
            failure ->
                ErrorCode.hasCode(failure, TABLE_EXISTS)
                    ? requireCollection(table, request).thenCompose(none -> ifCollection.get())
                    : failedFuture(failure));
  }

  private static CompletableFuture<Void> requireCollection(TableName table, Request request) {
    return SchemaObjects.isCollection(table, request)
        .thenAccept(
            isCollection -> {
              if (!isCollection) {
                String name = table.schema().isEmpty() ? table.name() : table.toString();
                throw DocumentError.NOT_A_COLLECTION.exception(
                    "Table '" + name + "' exists but is not a collection");
              }
            });
  }

  private CompletableFuture<Reply> revalidate(
      TableName table, Function<Stored, Validation> change, Request request) {
    CollectionDialect dialect = CollectionDialect.of(request);
    return Statements.translating(
        read(table, request)
            .thenCompose(
                stored ->
                    layouts.alter(
                        table, dialect.validate(table, change.apply(stored), stored), request)),
        error ->
            error.code() == EngineErrors.MYSQL_CHECK || error.code() == EngineErrors.MARIADB_CHECK
                ? EngineErrors.SCHEMA_VIOLATED
                : error);
  }

  /** Describing the table first gives the engine's error if it is missing or forbidden. */
  private static CompletableFuture<Stored> read(TableName table, Request request) {
    CollectionDialect dialect = CollectionDialect.of(request);
    String checks =
        ("SELECT constraint_name,"
                + dialect.isEnforced()
                + " FROM information_schema.table_constraints WHERE ")
            + (Statements.isTable(table, request)
                + " AND LOCATE('$val_strict_',constraint_name)=1");
    return Layouts.describe(table, request)
        .thenCompose(columns -> SchemaObjects.generatedColumns(table, request))
        .thenCompose(
            generated ->
                Statements.query(checks, request)
                    .thenApply(
                        rows ->
                            stored(generated.get(CollectionDialect.SCHEMA_COLUMN), rows, request)));
  }

  private static Stored stored(@Nullable String expression, List<TextRow> checks, Request request) {
    JsonValue.Members schema =
        expression == null
            ? Validation.NONE.schema()
            : Validation.asObject(
                Validation.parse(CollectionDialect.of(request).schemaOf(expression)));
    return new Stored(
        new Validation(schema, checks.stream().anyMatch(check -> check.longValue(1) != 0)),
        expression != null,
        checks.stream().map(check -> Statements.text(check, 0, request)).toList());
  }
}
