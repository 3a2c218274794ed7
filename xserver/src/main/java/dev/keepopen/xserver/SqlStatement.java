package dev.keepopen.xserver;

import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.proto.MysqlxSql.StmtExecute;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Parameter;
import dev.keepopen.xserver.request.PreparedStatement;
import dev.keepopen.xserver.request.Reply;
import dev.keepopen.xserver.request.Request;
import dev.keepopen.xserver.request.Scalars;
import dev.keepopen.xserver.request.XError;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** SQL text from a client: run at once, or prepared in the engine. */
record SqlStatement(int id, int parameterCount, int columnCount) implements PreparedStatement {
  static final String NAMESPACE = "sql";

  static CompletableFuture<Reply> run(StmtExecute message, Request request) {
    return request.stream(new Command.Query(text(message, request))).thenApply(Reply::sql);
  }

  static CompletableFuture<PreparedStatement> prepare(StmtExecute message, Request request) {
    if (!message.getNamespace().equals(NAMESPACE)) {
      throw XError.ONLY_SQL_IS_PREPARED.exception();
    }
    return request
        .prepare(text(message, request))
        .thenApply(
            prepared ->
                new SqlStatement(
                    prepared.id(), prepared.parameters().size(), prepared.columns().size()));
  }

  @Override
  public CompletableFuture<Reply> execute(List<Scalar> arguments, Request request) {
    if (arguments.size() < parameterCount) {
      throw XError.MISSING_PLACEHOLDER_ARGUMENT.exception(arguments.size());
    }
    List<Parameter> parameters =
        arguments.subList(0, parameterCount).stream().map(Scalars::toParameter).toList();
    return request.stream(new Command.Execute(id, parameters, false))
        .thenApply(completion -> Reply.write(completion).insertId(completion));
  }

  @Override
  public void close(Request request) {
    request.closeStatement(id);
  }

  private static Bytes text(StmtExecute message, Request request) {
    Bytes sql = Bytes.wrap(message.getStmt().toByteArray());
    return message.getArgsCount() == 0
        ? sql
        : SqlArguments.paste(sql, message.getArgsList(), request.syntax());
  }
}
