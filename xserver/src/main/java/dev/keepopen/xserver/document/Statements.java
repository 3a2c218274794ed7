package dev.keepopen.xserver.document;

import static java.util.concurrent.CompletableFuture.failedFuture;

import dev.keepopen.proto.MysqlxDatatypes.Scalar;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Command;
import dev.keepopen.session.Row;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.SqlException;
import dev.keepopen.session.TextRow;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.sql.CharacterSet;
import dev.keepopen.sql.mysql.MySqlSyntax;
import dev.keepopen.xserver.request.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;

/** Runs SQL in the client's session, as the client's account. */
final class Statements {
  private static final int INVALID_CHARACTER = 1300;

  private Statements() {}

  /** Values are safe in any character set, but a name might turn into another. */
  static Bytes encode(String sql, Request request) {
    CharacterSet characterSet = request.syntax().characterSet();
    // This SQL is written for the engine that runs it, and so is the code that reads its answers.
    String text = request.engine().dialect().emulatesMySql() ? MySqlSyntax.ENGINE_MARK + sql : sql;
    Bytes bytes = characterSet.encode(text);
    if (!characterSet.equals(CharacterSet.UTF8MB4) && !characterSet.decode(bytes).equals(text)) {
      throw new SqlException(
          new SqlError(
              INVALID_CHARACTER, "HY000", "A name does not fit the session's character set"));
    }
    return bytes;
  }

  /** The rows of a small answer, which the client does not see. */
  static CompletableFuture<List<TextRow>> query(String sql, Request request) {
    return request
        .collect(new Command.Query(encode(sql, request)))
        .thenApply(results -> results.get(0).rows());
  }

  /** A value of a row as text; NULL is empty. */
  static String text(Row row, int column, Request request) {
    return row.isNull(column) ? "" : request.engine().collations().text(row, column);
  }

  /** A condition that picks a table's rows in information_schema. */
  static String isTable(TableName table, Request request) {
    return isSchema(table.schema(), request) + " AND table_name=" + string(table.name(), request);
  }

  static String isSchema(String schema, Request request) {
    return "table_schema=" + (schema.isEmpty() ? "DATABASE()" : string(schema, request));
  }

  static String string(String value, Request request) {
    return new Literals(request.syntax(), position -> Scalar.getDefaultInstance()).quote(value);
  }

  /** Passes an engine's error through the translation; other failures stay. */
  static <T> CompletableFuture<T> translating(
      CompletableFuture<T> future, UnaryOperator<SqlError> translation) {
    return future.exceptionallyCompose(
        failure ->
            failedFuture(
                ErrorCode.unwrap(failure) instanceof SqlException sql
                    ? new SqlException(translation.apply(sql.error()))
                    : failure));
  }
}
