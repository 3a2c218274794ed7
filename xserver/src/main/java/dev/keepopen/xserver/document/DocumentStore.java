package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Lists;
import com.google.protobuf.Message;
import dev.keepopen.proto.MysqlxCrud;
import dev.keepopen.proto.MysqlxCrud.CreateView;
import dev.keepopen.proto.MysqlxCrud.DropView;
import dev.keepopen.proto.MysqlxCrud.ModifyView;
import dev.keepopen.session.Command;
import dev.keepopen.session.core.Triggers;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.xserver.request.AdminCommand;
import dev.keepopen.xserver.request.PreparedStatement;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import dev.keepopen.xserver.request.ResultEditor;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.IntSupplier;

/** The handlers of the document store. One instance serves all connections of an endpoint. */
public final class DocumentStore {
  /** For fewer writes, the checks and the transaction cost about as much as the saved commits. */
  private static final int FEWEST_WRITES = 4;

  private final Layouts layouts = new Layouts();
  private final DocumentIds ids = new DocumentIds(Instant.now());
  private final IntSupplier idPrefix;
  private final Triggers triggers;

  /**
   * @param idPrefix the first 16 bits of generated ids, which keep servers on one engine apart
   */
  public DocumentStore(IntSupplier idPrefix, Triggers triggers) {
    this.triggers = triggers;
    this.idPrefix = idPrefix;
  }

  /** Serves a Find, Insert, Update or Delete. */
  public CompletableFuture<Reply> execute(Message message, Request request) {
    return run(CrudMessage.of(message), request).run();
  }

  /** Answers the first of several requests that combine, or none. A failure answers the first. */
  public CompletableFuture<Served> executeTogether(
      List<Combinable> run, Request request, Consumer<Reply> replies) {
    // In a transaction an error can have effects, which running the requests again would hide.
    if (!request.session().isPlainlyAutocommitting()
        || !request.syntax().mariaDb()
        || !request.syntax().characterSet().equals(CharacterSet.UTF8MB4)
        || run.get(0).collection().getName().isEmpty()) {
      return completedFuture(Served.NONE);
    }
    if (run.get(0) instanceof Lookup) {
      return LookupBatch.run(Lists.transform(run, each -> (Lookup) each), layouts, request, replies)
          .thenApply(answered -> answered ? new Served(run.size(), null) : Served.NONE);
    }
    return run.size() < FEWEST_WRITES
        ? completedFuture(Served.NONE)
        : writeTogether(run, request, replies);
  }

  private CompletableFuture<Served> writeTogether(
      List<Combinable> run, Request request, Consumer<Reply> replies) {
    OwnTransaction transaction = new OwnTransaction(request);
    return transaction
        .canUndoWrites(TableName.of(run.get(0).collection()), triggers)
        .thenCompose(
            safe -> {
              if (!safe) {
                return completedFuture(List.<Reply>of());
              }
              return run.get(0) instanceof Addition
                  ? AdditionBatch.run(run, this::newId, transaction, request)
                  : new ChangeBatch(run, crud -> run(crud, request), transaction, request).run();
            })
        .handle(
            (committed, failure) -> {
              if (failure == null) {
                committed.forEach(replies);
                return new Served(committed.size(), null);
              }
              if (transaction.doubtfulWrites() > 0) {
                return new Served(transaction.doubtfulWrites(), failure);
              }
              return Combinable.endsRun(ErrorCode.describe(failure)) || request.session().isEnded()
                  ? new Served(1, failure)
                  : Served.NONE;
            });
  }

  /**
   * Prepares one of those. The SQL depends on the types of the values, so each execution is
   * translated anew and nothing stays prepared in the engine.
   */
  public CompletableFuture<PreparedStatement> prepare(Message message, Request request) {
    CrudMessage crud = CrudMessage.of(message);
    PreparedStatement statement =
        (arguments, execution) -> run(crud.bind(arguments), execution).run();
    return run(crud.withStandIns(), request).check().thenApply(checked -> statement);
  }

  private CrudRun run(CrudMessage crud, Request request) {
    return new CrudRun(crud, request, layouts, this::newId);
  }

  private String newId() {
    return ids.next(idPrefix.getAsInt());
  }

  public CompletableFuture<Reply> createView(CreateView view, Request request) {
    return changeView(ViewSql.create(view, request.syntax()), view.getCollection(), request);
  }

  public CompletableFuture<Reply> modifyView(ModifyView view, Request request) {
    return changeView(ViewSql.modify(view, request.syntax()), view.getCollection(), request);
  }

  public CompletableFuture<Reply> dropView(DropView view, Request request) {
    return Statements.translating(
        changeView(ViewSql.drop(view), view.getCollection(), request), EngineErrors::missingView);
  }

  private CompletableFuture<Reply> changeView(
      String sql, MysqlxCrud.Collection view, Request request) {
    return request.stream(new Command.Query(Statements.encode(sql, request)), ResultEditor.CRUD)
        .thenApply(
            completion -> {
              layouts.forget(TableName.of(view));
              return Reply.view(completion);
            });
  }

  /** The admin commands, by name. */
  public ImmutableMap<String, AdminCommand> adminCommands() {
    CollectionCommands collections = new CollectionCommands(layouts);
    IndexCommands indexes = new IndexCommands(layouts);
    return ImmutableMap.of(
        "list_objects", SchemaObjects::list,
        "create_collection", collections::create,
        "ensure_collection", collections::ensure,
        "drop_collection", collections::drop,
        "modify_collection_options", collections::modify,
        "get_collection_options", collections::options,
        "create_collection_index", indexes::create,
        "drop_collection_index", indexes::drop);
  }
}
