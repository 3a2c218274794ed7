package dev.keepopen.xclient;

import com.google.protobuf.MessageLite;
import dev.keepopen.proto.Mysqlx.ClientMessages;
import dev.keepopen.proto.MysqlxPrepare.Prepare;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One connection to an X Protocol server.
 *
 * <p>Any thread may call it. No call waits: each thread's requests go out in its order without
 * waiting for earlier replies, and the caller bounds how many are in flight. Futures complete on
 * the connection's event loop, so their callbacks must not block. They fail with {@link
 * XException}.
 */
public final class XClient implements AutoCloseable {
  private final Login login;
  private final Session session;
  // Never used twice, so a statement from before a reset cannot run in place of a later one.
  private final AtomicInteger ids = new AtomicInteger();

  XClient(Login login) {
    this.login = login;
    session = new Session(login);
  }

  /**
   * Starts from {@code mysqlx://user:password@host:port/schema?name=value}.
   *
   * @throws IllegalArgumentException if the URL or its {@code ssl-ca} file is bad
   */
  public static XConnector to(String url) {
    return XConnector.of(url);
  }

  /** Runs one statement, with a value for each question mark, and collects its rows. */
  public CompletableFuture<Reply> sql(String statement, @Nullable Object... arguments) {
    return execute(Requests.sql(statement, arguments));
  }

  /** Runs a StmtExecute or a CRUD message, and collects its rows. See {@link Requests}. */
  public CompletableFuture<Reply> execute(MessageLite request) {
    return session.send(RequestTypes.of(request), request);
  }

  /** Like {@link #execute}, but rows go to the sink as they arrive. */
  public CompletableFuture<Reply> stream(MessageLite request, RowSink sink) {
    return session.send(RequestTypes.of(request), request, Exchange.forReply(sink));
  }

  /** Prepares SQL, a Find, an Insert, an Update or a Delete. */
  public CompletableFuture<PreparedStatement> prepare(MessageLite request) {
    int id = ids.incrementAndGet();
    Prepare prepare =
        Prepare.newBuilder().setStmtId(id).setStmt(RequestTypes.toPrepare(request)).build();
    return session
        .send(ClientMessages.Type.PREPARE_PREPARE, prepare)
        .thenApply(ok -> new PreparedStatement(session, id, ids::incrementAndGet));
  }

  /** Opens a block with exactly these conditions. Blocks nest. */
  public ExpectBlock expect(Expectation... conditions) {
    return session.openBlock(conditions);
  }

  /** Whether the server knows a field, such as {@code 6.1}: field 1 of client message 6. */
  public CompletableFuture<Boolean> supports(String fieldChain) {
    return supports(Expectation.fieldExists(fieldChain));
  }

  /** Whether the server knows and meets a condition. Asking leaves open blocks as they were. */
  public CompletableFuture<Boolean> supports(Expectation condition) {
    return session.supports(condition);
  }

  /**
   * Starts afresh: rolls back, and drops variables, temporary tables, locks, statements and Expect
   * blocks. It uses {@code keep_open} where the server has that, and otherwise, or after {@link
   * #closeSession}, logs in again. If it fails, the connection is closed.
   */
  public CompletableFuture<Void> reset() {
    return session.reset();
  }

  /**
   * Logs out and keeps the connection for a later {@link #reset}. An old server hangs up instead,
   * which is no failure.
   */
  public CompletableFuture<Void> closeSession() {
    return session.closeSession();
  }

  /** The id that the admin command {@code kill_client} takes. */
  public long clientId() {
    return login.clientId();
  }

  /** False once either side has closed the connection, or the server has said that it will. */
  public boolean isOpen() {
    return login.connection.isOpen();
  }

  /** Completes when the connection ends, with the reason. */
  public CompletableFuture<XException> closed() {
    return login.connection.closed.copy();
  }

  /** The same connection, with calls that wait. */
  public BlockingClient blocking() {
    return new BlockingClient(this, login.connection.channel.eventLoop());
  }

  /** Says goodbye after the requests sent so far. It does not wait; {@link #closed} tells. */
  @Override
  public void close() {
    session.close();
  }

  /** Drops the connection at once. Requests not yet answered fail. */
  public void abort() {
    session.abort();
  }
}
