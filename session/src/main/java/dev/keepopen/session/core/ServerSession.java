package dev.keepopen.session.core;

import static com.google.common.base.Preconditions.checkState;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.keepopen.session.Bytes;
import dev.keepopen.session.Client;
import dev.keepopen.session.Command;
import dev.keepopen.session.ResultSink;
import dev.keepopen.session.ServerStatus;
import dev.keepopen.session.Session;
import dev.keepopen.session.SqlError;
import dev.keepopen.session.accounts.ClientHost;
import dev.keepopen.session.cluster.Loan;
import dev.keepopen.session.errors.ErrorCode;
import dev.keepopen.session.operations.Pin;
import dev.keepopen.session.operations.SessionEvent;
import dev.keepopen.session.operations.SessionReport;
import dev.keepopen.session.sharing.LaneRead;
import dev.keepopen.session.sharing.Tenant;
import dev.keepopen.session.sharing.Tenure;
import dev.keepopen.session.state.Lease;
import dev.keepopen.session.state.SessionProfile;
import dev.keepopen.session.state.SessionState;
import dev.keepopen.session.statements.SessionSnapshot;
import dev.keepopen.session.statements.StatementContext;
import dev.keepopen.session.variables.SessionVariables;
import dev.keepopen.session.variables.StatusSource;
import dev.keepopen.sql.SqlSyntax;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * A session: it runs one command at a time, and can be ended at any moment. Beyond {@link Session},
 * it offers what the built-in endpoints need. Call it on its client's loop.
 */
public final class ServerSession implements Session {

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
  private boolean lastCommand;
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
    Reply reply = new Reply(this, command, sink);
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

  /** Ends the session, and has its client told why. */
  public void abort(SqlError reason) {
    end(reason);
  }

  public EventLoop eventLoop() {
    return client.eventLoop();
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

  /** SHA1 of the password it logged in with; empty if there is none. */
  public Bytes passwordSha1() {
    LoggedIn login = loggedIn;
    return login == null
        ? Bytes.EMPTY
        : login.lease().profile().identity().credential().passwordSha1();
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

  /** The flags that its last statement left. */
  public ServerStatus status() {
    SessionState state = state();
    return state == null ? new ServerStatus(ServerStatus.AUTOCOMMIT) : state.status();
  }

  /** Whether the next statement is a transaction of its own, with no lock or setting to heed. */
  public boolean isPlainlyAutocommitting() {
    SessionState state = state();
    return state != null
        && state.status().has(ServerStatus.AUTOCOMMIT)
        && !state.status().has(ServerStatus.IN_TRANSACTION)
        && state.footprint().pins().isEmpty()
        && state.trackers().knowOfNoTransaction();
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
        new StatementContext(id, client.eventLoop(), lease, this::statusVariables, manager);
    Tenure tenure = new Tenure(lease, manager.sharing(), new Occupant());
    loggedIn = LoggedIn.of(context, tenure, manager.scanner());
    manager.observers().report(id, SessionEvent.Kind.LOGGED_IN, user());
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
    return login.tenure().end(killsInFlight == 0);
  }

  /** Stops the running statement. No other starts until the engine has taken the KILL. */
  CompletableFuture<Void> interrupt() {
    LoggedIn login = loggedIn;
    if (login == null) {
      return completedFuture(null);
    }
    if (current == null
        && killsInFlight == 0
        && !queue.isEmpty()
        && queue.getFirst().isInterruptible()) {
      login.tenure().stopWaiting();
      refuseWaiting(ErrorCode.INTERRUPTED.error());
      runQueued();
      return completedFuture(null);
    }
    Loan loan = login.lease().loan();
    if (current == null || loan == null || !login.lease().isBusy()) {
      return completedFuture(null);
    }
    killsInFlight++;
    return loan.node()
        .kill(loan.link().threadId(), true)
        .whenCompleteAsync(
            (killed, failure) -> {
              killsInFlight--;
              if (current == null) {
                login.tenure().idle();
              }
              runQueued();
            },
            client.eventLoop());
  }

  /** Ends the session for a shutdown, once the command that it is running is done. */
  CompletableFuture<Void> endAfterCommand() {
    lastCommand = true;
    return current == null && queue.isEmpty()
        ? end(ErrorCode.SERVER_SHUTDOWN.error())
        : completedFuture(null);
  }

  /** Ends the session; the reason is null if its own endpoint asked. */
  CompletableFuture<Void> end(@Nullable SqlError reason) {
    if (ended) {
      return completedFuture(null);
    }
    ended = true;
    manager.forget(this);
    manager
        .observers()
        .report(
            id, SessionEvent.Kind.ENDED, reason == null ? "closed" : reason.message().toString());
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

  /** Runs the action on each session's loop, and completes when all are done. */
  static CompletableFuture<Void> forEach(
      Collection<ServerSession> sessions, Function<ServerSession, CompletableFuture<Void>> action) {
    return CompletableFuture.allOf(
        sessions.stream()
            .map(session -> session.onItsLoop(() -> action.apply(session)))
            .toArray(CompletableFuture<?>[]::new));
  }

  SessionSnapshot snapshot() {
    LoggedIn login = loggedIn;
    SessionProfile profile = login == null ? null : login.lease().profile();
    Activity now = activity;
    Loan loan = login == null ? null : login.lease().loan();
    InetSocketAddress address = client.address();
    SessionReport report =
        new SessionReport(
            id,
            profile == null ? null : profile.identity().user(),
            ClientHost.of(client).name() + (address == null ? "" : ":" + address.getPort()),
            schema(),
            now.command(),
            now.seconds(),
            now.statementText(syntax().characterSet()),
            node(),
            pins());
    return new SessionSnapshot(
        report,
        client,
        loan == null ? 0 : loan.link().threadId(),
        profile == null ? Map.of() : profile.attributes());
  }

  /** The node that its link leads to, if it has one. Any thread may ask. */
  @Nullable String node() {
    LoggedIn login = loggedIn;
    Loan loan = login == null ? null : login.lease().loan();
    return loan == null ? null : loan.node().name();
  }

  /** Any thread may ask. */
  Set<Pin> pins() {
    LoggedIn login = loggedIn;
    return login == null ? Set.of() : login.tenure().pins();
  }

  /** Finds out what pins an idle session. */
  CompletableFuture<Void> examine() {
    LoggedIn login = loggedIn;
    return login == null ? completedFuture(null) : login.tenure().examine();
  }

  @Nullable SessionState state() {
    LoggedIn login = loggedIn;
    return login == null ? null : login.lease().state();
  }

  /** The engine would describe the link's TLS, not the client's. */
  private Map<String, String> statusVariables() {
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
        LoggedIn login = loggedIn;
        if (login != null && !login.tenure().admit(queue.getFirst().command())) {
          break;
        }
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
    Command command = reply.command();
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

  /** The running command is over. */
  void finish(Reply reply) {
    if (!reply.equals(current)) {
      return;
    }
    current = null;
    LoggedIn login = loggedIn;
    setActivity(login == null ? "Connect" : "Sleep", null);
    if (reply.runsSql()) {
      manager.observers().statementEnded(reply.arrival());
    }
    if (login != null) {
      login.tenure().idle(); // First, or a client that pipelines would never give its link up.
    }
    reply.deliver();
    // An endpoint may answer one request with several commands.
    if (lastCommand && current == null && queue.isEmpty()) {
      end(ErrorCode.SERVER_SHUTDOWN.error());
    }
    runQueued();
  }

  /** Fails the command that waits for a link. One that has no answer cannot be told. */
  private void refuseWaiting(SqlError error) {
    Reply waiting = queue.peekFirst();
    if (waiting != null && waiting.command() instanceof Command.SendLongData) {
      end(error);
    } else if (waiting != null) {
      queue.removeFirst().abort(error);
    }
  }

  private final class Occupant implements Tenant {
    @Override
    public boolean isBusy() {
      return current != null || killsInFlight > 0;
    }

    @Override
    public void resume() {
      runQueued();
    }

    @Override
    public @Nullable LaneRead asLaneRead(Command command) {
      return requireNonNull(loggedIn).asLaneRead(command);
    }

    @Override
    public void answerWaiting(LaneRead answer) {
      current = queue.removeFirst();
      try {
        answer.replay(current);
      } catch (RuntimeException fault) {
        end(ErrorCode.describe(fault));
      }
    }

    @Override
    public void refuseWaiting(SqlError error) {
      ServerSession.this.refuseWaiting(error);
    }

    @Override
    public void lost(SqlError reason) {
      end(reason);
    }

    @Override
    public void report(SessionEvent.Kind kind, String detail) {
      manager.observers().report(id, kind, detail);
    }
  }
}
