package dev.keepopen.session.core;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Client;
import dev.keepopen.session.Command;
import dev.keepopen.session.Completion;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.Session;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.accounts.ClientHost;
import dev.keepopen.session.engine.EngineLink;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.sql.SqlSyntax;
import dev.keepopen.session.state.ForwardingSink;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.SessionProfile;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.statements.SessionSnapshot;
import dev.keepopen.session.statements.StatementContext;
import dev.keepopen.session.variables.SessionVariables;
import dev.keepopen.session.variables.StatusSource;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A session: it runs one command at a time, and can be ended at any moment. Beyond {@link Session},
 * it offers what the built-in endpoints need. Call it on its client's loop.
 */
public final class ServerSession implements Session {
  private static final Logger LOG = LoggerFactory.getLogger(ServerSession.class);

  private final SessionManager manager;
  private final int id;
  private final Client client;
  private final StatusSource endpointStatus;
  private final boolean plugin;
  private final SessionCommands handler;
  private final Deque<Reply> queue = new ArrayDeque<>(1);
  private @Nullable Reply current;
  private boolean dispatching;
  private int killsInFlight;
  private boolean ended;

  // Process lists read these from other threads.
  private volatile @Nullable LoggedIn loggedIn;
  private volatile Activity activity = Activity.of("Connect", null);

  ServerSession(
      SessionManager manager, int id, Client client, StatusSource status, boolean plugin) {
    this.manager = manager;
    this.id = id;
    this.client = client;
    this.endpointStatus = status;
    this.plugin = plugin;
    this.handler = new SessionCommands(this, manager, client);
  }

  @Override
  public int id() {
    return id;
  }

  @Override
  public void execute(Command command, ResultSink sink) {
    checkState(client.eventLoop().inEventLoop(), "not on the client's event loop");
    Reply reply = new Reply(command, sink);
    if (ended) {
      reply.abort(ErrorCode.INTERRUPTED.error());
    } else {
      queue.addLast(reply);
      runQueued();
    }
  }

  @Override
  public void close() {
    end(null);
  }

  /** True as soon as it is killed, lost or closed: already when the running command fails. */
  public boolean isEnded() {
    return ended;
  }

  public boolean isLoggedIn() {
    return loggedIn != null;
  }

  /** The name it logged in with, or empty. */
  public String user() {
    LoggedIn login = loggedIn;
    return login == null ? "" : login.lease().profile().identity().user();
  }

  /** The default schema, or empty. */
  public String schema() {
    SessionState state = state();
    return state == null ? "" : state.schema();
  }

  /** How the engine will read the next statement, if no command is still to run before it. */
  public SqlSyntax syntax() {
    SessionState state = state();
    return state == null ? manager.engine().standardSyntax() : state.syntax();
  }

  /** Our variables; the global values while it is not logged in. A reset replaces them. */
  public SessionVariables variables() {
    SessionState state = state();
    return state == null ? manager.globals().newSession() : state.variables();
  }

  /** The engine's limit for one statement, or 0 while it is not logged in. */
  public long maxAllowedPacket() {
    SessionState state = state();
    return state == null ? 0 : state.maxAllowedPacket();
  }

  public boolean isPasswordExpired() {
    LoggedIn login = loggedIn;
    return login != null && login.lease().isPasswordExpired();
  }

  @Nullable LoggedIn loggedIn() {
    return loggedIn;
  }

  void setActivity(String command, @Nullable Bytes statement) {
    activity = Activity.of(command, statement);
  }

  /** Takes a lease that a login produced, unless the session has ended in the meantime. */
  void attach(Lease lease) {
    StatementContext context =
        new StatementContext(id, client.eventLoop(), lease, this::status, manager);
    loggedIn = LoggedIn.of(context, manager.scanner());
    if (ended) {
      detach();
    }
  }

  /** Logs out. The future completes once the engine has dropped the session's state. */
  CompletableFuture<Void> detach() {
    LoggedIn login = loggedIn;
    if (login == null) {
      return completedFuture(null);
    }
    loggedIn = null;
    boolean reusable = !login.lease().isBusy() && killsInFlight == 0;
    EngineLink link = login.lease().release();
    if (reusable) {
      return manager.pool().giveBack(link, client.eventLoop());
    }
    // The engine may not notice a closed socket until its statement is over.
    link.close();
    return manager
        .killOnEngine(link.threadId(), false)
        .exceptionally(
            failure -> {
              LOG.warn(
                  "Could not stop session {}'s statement: {}", id, ErrorCode.describe(failure));
              return null;
            });
  }

  /** Stops the running statement. No other starts until the engine has taken the KILL. */
  CompletableFuture<Void> interrupt() {
    LoggedIn login = loggedIn;
    if (login == null || !login.lease().isBusy()) {
      return completedFuture(null);
    }
    killsInFlight++;
    return manager
        .killOnEngine(login.lease().threadId(), true)
        .whenCompleteAsync(
            (killed, failure) -> {
              killsInFlight--;
              runQueued();
            },
            client.eventLoop());
  }

  /** Ends the session; the reason is null if its own endpoint asked. */
  CompletableFuture<Void> end(@Nullable SqlError reason) {
    if (ended) {
      return completedFuture(null);
    }
    ended = true;
    manager.forget(this);
    boolean killed = reason == null || reason.code() == ErrorCode.SESSION_KILLED.code();
    SqlError failure = killed ? ErrorCode.INTERRUPTED.error() : requireNonNull(reason);
    if (current != null) {
      queue.addFirst(current);
      current = null;
    }
    while (!queue.isEmpty()) {
      queue.removeFirst().abort(failure);
    }
    CompletableFuture<Void> released = detach();
    if (reason != null) {
      client.sessionEnded(reason);
    }
    return released;
  }

  CompletableFuture<Void> onItsLoop(Supplier<CompletableFuture<Void>> action) {
    return CompletableFuture.supplyAsync(action, client.eventLoop()).thenCompose(done -> done);
  }

  SessionSnapshot snapshot() {
    LoggedIn login = loggedIn;
    SessionProfile profile = login == null ? null : login.lease().profile();
    Activity now = activity;
    InetSocketAddress address = client.address();
    return new SessionSnapshot(
        id,
        client,
        profile == null ? null : profile.identity().user(),
        ClientHost.of(client).name() + (address == null ? "" : ":" + address.getPort()),
        schema(),
        now.command(),
        now.seconds(),
        now.statementText(syntax().characterSet()),
        login == null ? 0 : login.lease().threadId(),
        profile == null ? Map.of() : profile.attributes());
  }

  private @Nullable SessionState state() {
    LoggedIn login = loggedIn;
    return login == null ? null : login.lease().state();
  }

  /** The engine would describe the link's TLS, not the client's. */
  private Map<String, String> status() {
    SSLSession tls = client.tls();
    Map<String, String> status = new HashMap<>(endpointStatus.values());
    status.put("Ssl_version", tls == null ? "" : tls.getProtocol());
    status.put("Ssl_cipher", tls == null ? "" : tls.getCipherSuite());
    return status;
  }

  /** A loop rather than recursion, because commands can finish before they return. */
  private void runQueued() {
    if (dispatching) {
      return;
    }
    dispatching = true;
    try {
      while (current == null && killsInFlight == 0 && !queue.isEmpty()) {
        current = queue.removeFirst();
        dispatch(current);
      }
    } catch (RuntimeException fault) {
      end(ErrorCode.describe(fault));
    } finally {
      dispatching = false;
    }
  }

  private void dispatch(Reply reply) {
    Command command = reply.command;
    if (!client.isAlive()) {
      end(null);
    } else if (plugin && !command.isOpenToPlugins()) {
      reply.fail(ErrorCode.NOT_FOR_PLUGINS.error());
    } else if (isLoggedIn() == command instanceof Command.LogIn
        && !(command instanceof Command.LogOut)) {
      reply.fail(ErrorCode.UNKNOWN_COMMAND.error());
    } else {
      command.dispatch(handler, reply);
    }
  }

  /** A command's answer on its way to the client, with the trackers that the client wants. */
  private final class Reply extends ForwardingSink {
    private final Command command;
    private boolean failed;

    Reply(Command command, ResultSink sink) {
      super(sink);
      this.command = command;
    }

    @Override
    protected Completion completed(Completion completion) {
      SessionState state = state();
      return state == null ? completion : state.report(completion);
    }

    @Override
    public void error(SqlError error) {
      failed = true;
      super.error(error);
    }

    @Override
    public void done() {
      LoggedIn login = loggedIn;
      boolean ranSql = command instanceof Command.Query || command instanceof Command.Execute;
      if (login == null || failed || !ranSql || !login.lease().needsSetUp()) {
        finish();
        return;
      }
      login
          .lease()
          .setUp()
          .whenComplete(
              (ready, failure) -> {
                if (failure == null) {
                  finish();
                } else {
                  end(ErrorCode.describe(failure));
                }
              });
    }

    void fail(SqlError error) {
      error(error);
      done();
    }

    /** Ends the answer now, whatever the link still delivers. */
    void abort(SqlError error) {
      ResultSink sink = detach();
      if (!failed) {
        sink.error(error);
      }
      sink.done();
    }

    private void finish() {
      if (equals(current)) {
        current = null;
        setActivity(isLoggedIn() ? "Sleep" : "Connect", null);
        detach().done();
        runQueued();
      }
    }
  }
}
