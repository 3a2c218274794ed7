package dev.keepopen.xserver;

import com.google.common.base.Ascii;
import com.google.protobuf.Message;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.MysqlxCrud.CreateView;
import dev.keepopen.proto.MysqlxCrud.Delete;
import dev.keepopen.proto.MysqlxCrud.DropView;
import dev.keepopen.proto.MysqlxCrud.Find;
import dev.keepopen.proto.MysqlxCrud.Insert;
import dev.keepopen.proto.MysqlxCrud.ModifyView;
import dev.keepopen.proto.MysqlxCrud.Update;
import dev.keepopen.proto.MysqlxCursor;
import dev.keepopen.proto.MysqlxPrepare;
import dev.keepopen.proto.MysqlxPrepare.Prepare.OneOfMessage;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.session.Command;
import dev.keepopen.session.core.SessionManager;
import dev.keepopen.xserver.document.Combinable;
import dev.keepopen.xserver.document.DocumentStore;
import dev.keepopen.xserver.document.Served;
import dev.keepopen.xserver.request.AdminCommand;
import dev.keepopen.xserver.request.Arguments;
import dev.keepopen.xserver.request.PreparedStatement;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import dev.keepopen.xserver.request.XError;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Which code serves which request of a logged-in client. All connections share one instance. */
final class Handlers {
  private interface Handler<M> {
    CompletableFuture<Reply> serve(M message, XSession session);
  }

  private final Map<ClientMessages.Type, Handler<Message>> byType =
      new EnumMap<>(ClientMessages.Type.class);
  private final Map<String, Handler<Arguments>> adminCommands = new HashMap<>();
  private final Map<
          OneOfMessage.Type,
          BiFunction<OneOfMessage, Request, CompletableFuture<PreparedStatement>>>
      preparers = new EnumMap<>(OneOfMessage.Type.class);

  private final DocumentStore documents;

  Handlers(SessionManager sessions, Clients clients) {
    documents = new DocumentStore(() -> documentIdPrefix(sessions), sessions.triggers());
    byType.put(
        ClientMessages.Type.SQL_STMT_EXECUTE,
        (message, session) -> statement((StmtExecute) message, session));
    preparers.put(
        OneOfMessage.Type.STMT,
        (message, request) -> SqlStatement.prepare(message.getStmtExecute(), request));

    on(
        ClientMessages.Type.PREPARE_PREPARE,
        MysqlxPrepare.Prepare.class,
        Counter.PREP_PREPARE,
        (message, session) -> session.statements().prepare(message, this));
    on(
        ClientMessages.Type.PREPARE_EXECUTE,
        MysqlxPrepare.Execute.class,
        Counter.PREP_EXECUTE,
        (message, session) -> session.statements().execute(message));
    on(
        ClientMessages.Type.PREPARE_DEALLOCATE,
        MysqlxPrepare.Deallocate.class,
        Counter.PREP_DEALLOCATE,
        (message, session) -> session.statements().deallocate(message));
    on(
        ClientMessages.Type.CURSOR_OPEN,
        MysqlxCursor.Open.class,
        Counter.CURSOR_OPEN,
        (message, session) -> session.statements().openCursor(message));
    on(
        ClientMessages.Type.CURSOR_FETCH,
        MysqlxCursor.Fetch.class,
        Counter.CURSOR_FETCH,
        (message, session) -> session.statements().fetch(message));
    on(
        ClientMessages.Type.CURSOR_CLOSE,
        MysqlxCursor.Close.class,
        Counter.CURSOR_CLOSE,
        (message, session) -> session.statements().closeCursor(message));

    serveDocuments(documents);

    admin("ping", Handlers::ping);
    admin("list_clients", clients::list);
    admin("kill_client", clients::kill);
    sessionAdmin(
        "enable_notices", (arguments, session) -> session.notices().change(arguments, true));
    sessionAdmin(
        "disable_notices", (arguments, session) -> session.notices().change(arguments, false));
    sessionAdmin(
        "list_notices",
        (arguments, session) -> session.notices().list(arguments, session.request(false)));
  }

  private void serveDocuments(DocumentStore store) {
    request(ClientMessages.Type.CRUD_FIND, Find.class, Counter.CRUD_FIND, store::execute);
    request(ClientMessages.Type.CRUD_INSERT, Insert.class, Counter.CRUD_INSERT, store::execute);
    request(ClientMessages.Type.CRUD_UPDATE, Update.class, Counter.CRUD_UPDATE, store::execute);
    request(ClientMessages.Type.CRUD_DELETE, Delete.class, Counter.CRUD_DELETE, store::execute);
    request(
        ClientMessages.Type.CRUD_CREATE_VIEW,
        CreateView.class,
        Counter.CRUD_CREATE_VIEW,
        store::createView);
    request(
        ClientMessages.Type.CRUD_MODIFY_VIEW,
        ModifyView.class,
        Counter.CRUD_MODIFY_VIEW,
        store::modifyView);
    request(
        ClientMessages.Type.CRUD_DROP_VIEW,
        DropView.class,
        Counter.CRUD_DROP_VIEW,
        store::dropView);
    preparers.put(
        OneOfMessage.Type.FIND, (message, request) -> store.prepare(message.getFind(), request));
    preparers.put(
        OneOfMessage.Type.INSERT,
        (message, request) -> store.prepare(message.getInsert(), request));
    preparers.put(
        OneOfMessage.Type.UPDATE,
        (message, request) -> store.prepare(message.getUpdate(), request));
    preparers.put(
        OneOfMessage.Type.DELETE,
        (message, request) -> store.prepare(message.getDelete(), request));
    store.adminCommands().forEach(this::admin);
  }

  /** While the variable is 0, the server id keeps the servers on one engine apart. */
  private static int documentIdPrefix(SessionManager sessions) {
    int chosen = sessions.globals().get(XVariables.DOCUMENT_ID_UNIQUE_PREFIX).intValue();
    return chosen != 0 ? chosen : sessions.serverId() - 1;
  }

  private <M> void request(
      ClientMessages.Type type,
      Class<M> kind,
      Counter counter,
      BiFunction<M, Request, CompletableFuture<Reply>> handler) {
    on(type, kind, counter, (message, session) -> handler.apply(message, session.request(false)));
  }

  /** Serves a message; one that has no handler, or whose type is null, gets error 1047. */
  CompletableFuture<Reply> serve(
      ClientMessages.@Nullable Type type, @Nullable Message message, XSession session) {
    Handler<Message> handler = type == null ? null : byType.get(type);
    if (handler == null || message == null) {
      session.counters().increment(Counter.ERRORS_UNKNOWN_MESSAGE_TYPE);
      throw XError.UNEXPECTED_MESSAGE.exception();
    }
    return handler.serve(message, session);
  }

  /** Sends the replies to the first requests, and tells to how many. */
  CompletableFuture<Served> serveTogether(List<Combinable> run, XSession session) {
    Iterator<Combinable> answered = run.iterator();
    return documents.executeTogether(
        run,
        session.request(false),
        reply -> {
          session.counters().increment(counterOf(answered.next().message()));
          session.outbox().sendReply(reply);
        });
  }

  private static Counter counterOf(Message crud) {
    if (crud instanceof Find) {
      return Counter.CRUD_FIND;
    }
    if (crud instanceof Insert) {
      return Counter.CRUD_INSERT;
    }
    return crud instanceof Update ? Counter.CRUD_UPDATE : Counter.CRUD_DELETE;
  }

  CompletableFuture<PreparedStatement> prepare(OneOfMessage message, Request request) {
    BiFunction<OneOfMessage, Request, CompletableFuture<PreparedStatement>> preparer =
        preparers.get(message.getType());
    if (preparer == null) {
      throw XError.UNEXPECTED_MESSAGE.exception();
    }
    return preparer.apply(message, request);
  }

  private <M> void on(
      ClientMessages.Type type, Class<M> kind, Counter counter, Handler<M> handler) {
    byType.put(
        type, counted(counter, (message, session) -> handler.serve(kind.cast(message), session)));
  }

  private void admin(String name, AdminCommand command) {
    sessionAdmin(name, (arguments, session) -> command.run(arguments, session.request(false)));
  }

  private void sessionAdmin(String name, Handler<Arguments> handler) {
    adminCommands.put(name, counted(Counter.valueOf("STMT_" + Ascii.toUpperCase(name)), handler));
  }

  private static <M> Handler<M> counted(Counter counter, Handler<M> handler) {
    return (message, session) -> {
      session.counters().increment(counter);
      return handler.serve(message, session);
    };
  }

  private CompletableFuture<Reply> statement(StmtExecute message, XSession session) {
    if (message.getNamespace().equals(SqlStatement.NAMESPACE)) {
      session.counters().increment(Counter.STMT_EXECUTE_SQL);
      return SqlStatement.run(message, session.request(message.getCompactMetadata()));
    }
    if (!message.getNamespace().equals("mysqlx")) {
      throw XError.UNKNOWN_NAMESPACE.exception(message.getNamespace());
    }
    session.counters().increment(Counter.STMT_EXECUTE_MYSQLX);
    if (session.session().isPasswordExpired()) {
      throw XError.PASSWORD_MUST_CHANGE.exception();
    }
    String spelling = message.getStmt().toStringUtf8();
    String name = Ascii.toLowerCase(spelling);
    Handler<Arguments> command = adminCommands.get(name);
    if (command == null) {
      throw name.isEmpty()
          ? XError.EMPTY_ADMIN_COMMAND.exception()
          : XError.UNKNOWN_ADMIN_COMMAND.exception(spelling);
    }
    return command.serve(Arguments.of(name, message.getArgsList()), session);
  }

  private static CompletableFuture<Reply> ping(Arguments arguments, Request request) {
    arguments.end();
    return request.collect(new Command.Ping()).thenApply(results -> Reply.DONE);
  }
}
