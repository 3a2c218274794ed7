package dev.keepopen.session.analysis;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.base.Strings;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.engine.ServiceLink;
import dev.keepopen.sql.SqlBuilder;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Asks an engine for its definitions, as the service account. */
public final class EngineDefinitions implements DefinitionSource {
  /** A table that is being altered must not hold the service link up. */
  private static final Command IMPATIENT = new Command.Query("SET lock_wait_timeout = 1");

  private final ServiceLink service;
  private final SqlSyntax syntax;
  private final DefinitionReader reader;

  public EngineDefinitions(
      ServiceLink service, SqlSyntax syntax, Predicate<String> isSystemVariable) {
    this.service = service;
    this.syntax = syntax;
    reader = new DefinitionReader(syntax, isSystemVariable);
  }

  @Override
  public CompletableFuture<List<String>> schemas() {
    return rows(syntax.builder().sql("SHOW DATABASES"))
        .thenApply(rows -> rows.stream().map(row -> text(row, 0)).toList());
  }

  /** MariaDB lists the names of tables without opening them, but not their types. */
  @Override
  public CompletableFuture<List<Listed>> objects(String schema) {
    SqlBuilder sql =
        syntax.builder().sql("SELECT table_name, 'TABLE' FROM information_schema.tables");
    sql.sql(" WHERE table_schema = ").string(schema);
    SqlBuilder routines = syntax.builder().sql("SELECT routine_name, routine_type");
    routines.sql(" FROM information_schema.routines WHERE routine_schema = ").string(schema);
    routines.sql(" AND routine_type IN ('FUNCTION', 'PROCEDURE')");
    return rows(sql)
        .thenCombine(
            rows(routines),
            (tables, programs) ->
                Stream.concat(tables.stream(), programs.stream())
                    .map(
                        row ->
                            new Listed(schema, text(row, 0), Definition.Type.valueOf(text(row, 1))))
                    .toList());
  }

  @Override
  public CompletableFuture<Definition> definition(Listed object) {
    return showCreate(object.type().name(), object.schema(), object.name())
        .thenCompose(
            row -> {
              if (object.type() != Definition.Type.TABLE) {
                return completedFuture(reader.routine(object.type(), row.bytes(2), text(row, 1)));
              }
              Bytes sql = requireNonNull(row.bytes(1));
              return row.columns().get(0).name().toString().equals("View")
                  ? completedFuture(reader.view(sql))
                  : table(object, sql);
            });
  }

  private CompletableFuture<Definition> table(Listed table, Bytes text) {
    SqlBuilder sql = syntax.builder().sql("SELECT trigger_name, action_timing, event_manipulation");
    sql.sql(" FROM information_schema.triggers WHERE event_object_schema = ")
        .string(table.schema());
    return rows(sql.sql(" AND event_object_table = ").string(table.name()))
        .thenCompose(
            triggers -> {
              List<CompletableFuture<Definition.Body>> bodies =
                  triggers.stream()
                      .map(each -> showCreate("TRIGGER", table.schema(), text(each, 0)))
                      .map(
                          each -> each.thenApply(row -> reader.trigger(row.bytes(2), text(row, 1))))
                      .toList();
              return CompletableFuture.allOf(bodies.toArray(CompletableFuture<?>[]::new))
                  .thenApply(all -> bodies.stream().map(CompletableFuture::join).toList())
                  .thenApply(all -> withTriggerIds(reader.table(text, all), triggers));
            });
  }

  /** A trigger that runs before an insert can set the id, if it names the column. */
  private static Definition withTriggerIds(Definition table, List<TextRow> triggers) {
    Definition.AutoIncrement id = table.autoIncrement();
    for (int i = 0; id != null && i < triggers.size(); i++) {
      Definition.Body body = table.triggers().get(i);
      if (text(triggers.get(i), 1).equals("BEFORE")
          && text(triggers.get(i), 2).contains("INSERT")
          && body.names().stream().anyMatch(name -> name.name().equals(id.column()))) {
        Definition.Body setsId =
            new Definition.Body(Access.changing(StateKind.LAST_INSERT_ID), Set.of(), false, false);
        List<Definition.Body> all =
            Stream.concat(table.triggers().stream(), Stream.of(setsId)).toList();
        return new Definition(table.type(), table.always(), all, id, table.rollsBack());
      }
    }
    return table;
  }

  private CompletableFuture<TextRow> showCreate(String type, String schema, String name) {
    return rows(syntax.builder().sql("SHOW CREATE " + type + " ").name(schema).sql(".").name(name))
        .thenApply(rows -> rows.get(0));
  }

  /** A warning means that the engine has left out what it could not open in time. */
  private CompletableFuture<List<TextRow>> rows(SqlBuilder sql) {
    return service
        .run(List.of(IMPATIENT, new Command.Query(sql.build())))
        .thenApply(
            results -> {
              checkState(results.get(1).completion().warnings() == 0, "the answer has warnings");
              return results.get(1).rows();
            });
  }

  private static String text(TextRow row, int column) {
    return Strings.nullToEmpty(row.string(column));
  }
}
