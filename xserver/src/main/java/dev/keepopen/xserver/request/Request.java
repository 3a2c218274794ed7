package dev.keepopen.xserver.request;

import com.google.common.collect.ImmutableMap;
import dev.keepopen.proto.MysqlxResultset.ColumnMetaData.FieldType;
import dev.keepopen.session.Bytes;
import dev.keepopen.session.Column;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.Prepared;
import dev.keepopen.session.Result;
import dev.keepopen.session.ResultCollector;
import dev.keepopen.session.Row;
import dev.keepopen.session.core.ServerSession;
import dev.keepopen.session.engine.EngineInfo;
import dev.keepopen.sql.SqlSyntax;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The request being served. Its methods must be called on the connection's event loop, which is
 * where its futures complete. They fail with a {@code SqlException} that holds the engine's error.
 */
public interface Request {
  ServerSession session();

  EngineInfo engine();

  /** How the engine would read SQL text now. */
  default SqlSyntax syntax() {
    return session().syntax();
  }

  /** Runs a command whose answer is small. The client sees nothing of it. */
  default CompletableFuture<List<Result>> collect(Command command) {
    ResultCollector collector = new ResultCollector();
    session().execute(command, collector);
    return collector.results();
  }

  /** Prepares a statement in the session. The client sees nothing of it. */
  default CompletableFuture<Prepared> prepare(Bytes sql) {
    ResultCollector collector = new ResultCollector();
    session().execute(new Command.Prepare(sql), collector);
    return collector.statement();
  }

  default void closeStatement(int id) {
    session().execute(new Command.CloseStatement(id), new ResultCollector());
  }

  /**
   * Runs the request's main statement, a Query or an Execute. The client gets its result sets with
   * their FetchDone, as fast as it reads them, and then its warnings.
   *
   * <p>Under Cursor.Open the rows wait for Cursor.Fetch instead, and so does the handler's reply. A
   * handler need not know.
   *
   * @return the completion of the last result
   */
  CompletableFuture<Completion> stream(Command command, ResultEditor editor);

  default CompletableFuture<Completion> stream(Command command) {
    return stream(command, ResultEditor.NONE);
  }

  /** Call it before {@link #stream} if a failure is likely to make the handler run another. */
  void expectSecondRun();

  /**
   * Call it before any command that follows a failed {@link #stream}. Later requests may have
   * started by now. Those that only read are served again; if there are others, the result is false
   * and the failure has to stand.
   */
  boolean startSecondRun();

  /** Call it before {@link #stream} if commands follow that one: no later request starts early. */
  void holdFollowers();

  /** Whether this is Cursor.Open, so that a streamed Execute's statement must outlive it. */
  boolean opensCursor();

  /** Sends a result set that is already in memory, with full metadata and its FetchDone. */
  void sendResult(List<Column> columns, List<? extends Row> rows);

  /**
   * Sends an admin command's result set, whose columns have only a name and a type.
   *
   * @param rows a String for BYTES, a Long for SINT and UINT, or null
   */
  void sendTable(
      ImmutableMap<String, FieldType> columns,
      List<? extends List<? extends @Nullable Object>> rows);
}
