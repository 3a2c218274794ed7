package dev.keepopen.xserver.document;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import com.google.common.collect.Iterables;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.json.Sql;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import dev.keepopen.xserver.request.ResultEditor;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One execution of a CRUD message, direct or prepared. */
final class CrudRun {
  private static final int COLUMN_DENIED = 1143;

  /** Whatever its language, an UPDATE's summary counts rows matched and then rows changed. */
  private static final Pattern TWO_COUNTS = Pattern.compile("(\\d+)\\D+(\\d+)");

  private final CrudMessage crud;
  private final Request request;
  private final Layouts layouts;
  private final Supplier<String> newId;
  private final boolean mariaDb;
  private Function<Command, CompletableFuture<Completion>> writer;

  CrudRun(CrudMessage crud, Request request, Layouts layouts, Supplier<String> newId) {
    this.crud = crud;
    this.request = request;
    this.layouts = layouts;
    this.newId = newId;
    mariaDb = request.syntax().mariaDb();
    writer = command -> request.stream(command, ResultEditor.CRUD);
  }

  CompletableFuture<Reply> run() {
    return explained(withLayout());
  }

  /** Runs a write whose statement the caller sends, so that the client gets nothing yet. */
  CompletableFuture<Reply> write(Function<Command, CompletableFuture<Completion>> sender) {
    writer = sender;
    return run();
  }

  /** Lets the engine find the faults that need no values: syntax, names and privileges. */
  CompletableFuture<Void> check() {
    return explained(
        completedFuture(TableLayout.UNKNOWN)
            .thenCompose(layout -> request.prepare(sql(layout, () -> "")))
            .thenAccept(statement -> request.closeStatement(statement.id())));
  }

  private <T> CompletableFuture<T> explained(CompletableFuture<T> outcome) {
    return Statements.translating(outcome, error -> EngineErrors.translate(error, crud, mariaDb));
  }

  private CompletableFuture<Reply> withLayout() {
    if (!crud.needsLayout(mariaDb)) {
      return completedFuture(TableLayout.UNKNOWN).thenCompose(this::execute);
    }
    request.expectSecondRun();
    TableLayout remembered = layouts.remembered(crud.table(), request);
    if (remembered == null) {
      return layouts.load(crud.table(), request).thenCompose(this::execute);
    }
    return completedFuture(remembered)
        .thenCompose(this::execute)
        .exceptionallyCompose(
            failure ->
                mayBeStale(failure) && request.startSecondRun()
                    ? layouts
                        .load(crud.table(), request)
                        .thenCompose(
                            fresh ->
                                fresh.equals(remembered) ? failedFuture(failure) : execute(fresh))
                    : failedFuture(failure));
  }

  /** These errors come before any row is sent, and leave the table as it was. */
  private static boolean mayBeStale(Throwable failure) {
    return ErrorCode.hasCode(failure, EngineErrors.UNKNOWN_COLUMN)
        || ErrorCode.hasCode(failure, COLUMN_DENIED)
        || (ErrorCode.hasCode(failure, EngineErrors.MARIADB_CHECK)
            && ErrorCode.describe(failure)
                .message()
                .toString()
                .contains(IndexField.SPATIAL_PREFIX));
  }

  private Bytes sql(TableLayout layout, Supplier<String> ids) {
    return Statements.encode(new CrudTranslator(crud, request.syntax(), layout).sql(ids), request);
  }

  private CompletableFuture<Reply> execute(TableLayout layout) {
    return attempt(layout)
        .exceptionallyCompose(
            failure -> {
              TableLayout safer = Guess.afterFailure(layout, failure);
              return safer == null || !request.startSecondRun()
                  ? failedFuture(failure)
                  : execute(safer);
            });
  }

  private CompletableFuture<Reply> attempt(TableLayout layout) {
    if (crud.message() instanceof Find) {
      return find(sql(layout, newId), layout).thenApply(Reply::find);
    }
    List<String> ids = new ArrayList<>();
    CompletableFuture<Reply> reply =
        send(layout, ids).thenApply(completion -> written(completion, ids));
    return isUpsert() ? reply.exceptionallyCompose(CrudRun::unlessUnchanged) : reply;
  }

  /** Runs a write, and adds the ids that it generates to the list. */
  private CompletableFuture<Completion> send(TableLayout layout, List<String> ids) {
    CrudTranslator translator = new CrudTranslator(crud, request.syntax(), layout);
    Supplier<String> recorded =
        () -> {
          ids.add(newId.get());
          return Iterables.getLast(ids);
        };
    Function<List<String>, CompletableFuture<Completion>> write =
        narrowing ->
            writer.apply(
                new Command.Query(Statements.encode(translator.sql(recorded, narrowing), request)));
    ElementConditions.Wanted wanted = request.opensCursor() ? null : translator.wantedElements();
    return wanted == null
        ? write.apply(List.of())
        : new ElementWrite(crud.table(), wanted, request, write).run();
  }

  private boolean isUpsert() {
    return crud.message() instanceof Insert insert && insert.getUpsert();
  }

  private static CompletableFuture<Reply> unlessUnchanged(Throwable failure) {
    return ErrorCode.unwrap(failure) instanceof SqlException sql
            && Sql.explain(sql.error()).equals(InsertSql.UNCHANGED)
        ? completedFuture(Reply.DONE.rowsAffected(0))
        : failedFuture(failure);
  }

  private CompletableFuture<Completion> find(Bytes sql, TableLayout layout) {
    boolean asBytes =
        crud.isDocument() && !request.syntax().characterSet().equals(CharacterSet.UTF8MB4);
    ResultEditor json = mariaDb || asBytes ? new JsonResults(crud.isDocument()) : ResultEditor.CRUD;
    ResultEditor editor = crud.isDocument() ? json : new DeclaredLengths(layout, json);
    // A cursor has a prepared statement of its own.
    if (crud.isDocument() || !layout.hasFloat() || request.opensCursor()) {
      return request.stream(new Command.Query(sql), editor);
    }
    return request
        .prepare(sql)
        .thenCompose(
            statement ->
                request.stream(new Command.Execute(statement.id(), List.of(), false), editor)
                    .whenComplete((completion, failure) -> request.closeStatement(statement.id())));
  }

  private Reply written(Completion completion, List<String> ids) {
    Reply reply = Reply.DONE.message(completion).rowsAffected(rowsChanged(completion));
    if (!(crud.message() instanceof Insert)) {
      return reply;
    }
    return crud.isDocument() ? reply.documentIds(ids) : reply.insertId(completion);
  }

  /** Sessions count a row that was found as affected, and CRUD only one that changed. */
  private long rowsChanged(Completion completion) {
    Matcher counts = TWO_COUNTS.matcher(completion.info().toString(ISO_8859_1));
    if (!(isUpsert() || crud.message() instanceof Update) || !counts.find()) {
      return completion.affectedRows();
    }
    long first = Long.parseLong(counts.group(1));
    long second = Long.parseLong(counts.group(2));
    // An upsert's summary has its rows and the duplicates among them; a changed row counts twice.
    return isUpsert() ? (first - second) + 2 * (completion.affectedRows() - first) : second;
  }
}
